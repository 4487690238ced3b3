package tabular

import (
	"bytes"
	"encoding/base64"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
)

func parquetOf[T any](t *testing.T, rows []T, options ...parquet.WriterOption) string {
	t.Helper()
	var content bytes.Buffer
	check(t, parquet.Write(&content, rows, options...))
	return content.String()
}

func TestParquetFromArrow(t *testing.T) {
	for _, name := range []string{"ids_int64.parquet", "ids_decimal.parquet"} {
		f, _ := caseListing(t, name)
		if markets, _ := f.Keys("market"); len(markets.Labels) != 200 || len(markets.Labels[0]) != 17 {
			t.Errorf("%s has %d markets, such as %s", name, len(markets.Labels), markets.Labels[0])
		}
	}
	plain, want := caseListing(t, "plain.xlsx")
	nested, got := caseListing(t, "nested.parquet")
	if got != want || !nested.Has("rival.price") {
		t.Errorf("got the columns %q, and %.60s", nested.Headers(), got)
	}
	halves, _ := caseListing(t, "float16.parquet")
	exact, _ := plain.Numbers("price")
	rounded, _ := halves.Numbers("price")
	for i := range exact {
		if !(math.Abs(rounded[i]/exact[i]-1) <= 0x1p-11) {
			t.Fatalf("row %d: got %v for %v", i+1, rounded[i], exact[i])
		}
	}
	wantSaid(t, halves, "half-precision")
}

func TestHalfPrecision(t *testing.T) {
	for bits, want := range map[uint16]float64{0x3c00: 1, 0xc000: -2, 0x7bff: 65504, 1: 0x1p-24, 0xfc00: math.Inf(-1)} {
		if got := half(bits); got != want {
			t.Errorf("%#x: got %v, want %v", bits, got, want)
		}
	}
	if !math.IsNaN(half(0x7e00)) {
		t.Error("NaN is a number")
	}
}

func TestTimestampsKeepTheirZone(t *testing.T) {
	content, err := os.ReadFile("testdata/cases/zoned.parquet")
	check(t, err)
	want := keyColumn(t, readPath(t, "testdata/cases/zoned.csv", Options{}), "seen")
	// Either description will do alone: R and Polars write only Arrow's, and fastparquet only pandas's.
	for _, hidden := range []string{"pandas", "ARROW:schema"} {
		f := mustRead(t, strings.ReplaceAll(string(content), hidden, strings.Repeat("x", len(hidden))), Options{})
		if got := keyColumn(t, f, "seen"); got != want {
			t.Errorf("without %s: got %.60s, want %.60s", hidden, got, want)
		}
		wantSaid(t, f, "America/Los_Angeles")
	}
	type row struct {
		Seen time.Time `parquet:"seen,timestamp(millisecond)"`
	}
	rows := []row{{time.Date(2024, 10, 27, 1, 30, 0, 0, time.UTC)}}
	for zone, want := range map[string][2]string{
		"-05:30":        {"2024-10-26 20:00:00", "-05:30"},
		"Europe/London": {"2024-10-27 01:30:00", "came twice"},
		"Mars/Olympus":  {"2024-10-27 01:30:00", "unknown time zone"},
		"":              {"2024-10-27 01:30:00", "read in UTC"},
	} {
		described := `{"columns": [{"field_name": "seen", "metadata": {"timezone": "` + zone + `"}}]}`
		f := mustRead(t, parquetOf(t, rows, parquet.KeyValueMetadata("pandas", described)), Options{})
		if got := keyColumn(t, f, "seen"); got != want[0] {
			t.Errorf("%s: got %s", zone, got)
		}
		wantSaid(t, f, want[1])
	}
}

func TestRarerParquetTypes(t *testing.T) {
	type row struct {
		ID    int64    `parquet:"id,decimal(2:18)"`
		Small int32    `parquet:"small,decimal(4:9)"`
		Clock int64    `parquet:"clock,time(microsecond)"`
		UUID  [16]byte `parquet:"uuid,uuid"`
		Blob  []byte   `parquet:"blob"`
		Tags  []string `parquet:"tags,list"`
		Offer struct {
			Price float64 `parquet:"price"`
		} `parquet:"offer"`
	}
	rows := []row{{ID: 123456789012345601, Small: -5, Clock: 3_661_500_000, Blob: []byte{0xff}}, {ID: 123456789012345602}}
	rows[0].UUID[15], rows[0].Offer.Price = 1, 2.5
	f := mustRead(t, parquetOf(t, rows), Options{}, Role{Name: "price", Required: true})
	for name, want := range map[string]string{
		"id": "1234567890123456.01|1234567890123456.02", "small": "-0.0005|0", "clock": "01:01:01.500000000|00:00:00",
		"uuid": "00000000-0000-0000-0000-000000000001|00000000-0000-0000-0000-000000000000", "blob": "xff|", "price": "2.5|0",
	} {
		if got := keyColumn(t, f, name); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
	wantSaid(t, f, "Column offer.price is a field", "they hold lists: tags")
}

type offer struct {
	Seller string  `parquet:"seller"`
	Price  float64 `parquet:"price"`
}

// partitioned returns the names and contents of a table's parts, whose columns are not all in one order.
func partitioned(t *testing.T) []string {
	type reversed struct {
		Price  float64 `parquet:"price"`
		Seller string  `parquet:"seller"`
	}
	return []string{
		"product=Caf%C3%A9/date=2024-03-05/part-0.parquet", parquetOf(t, []offer{{"x", 1234.5}}),
		"product=Caf%C3%A9/date=2024-03-05/part-1.snappy.parquet", parquetOf(t, []reversed{{99, "y"}}),
		"product=M2/date=2024-03-25/000000_0", parquetOf(t, []offer{{"x", 7.25}}),
		"product=M10/date=2024-03-25/part-0.parquet", parquetOf(t, []offer{{"x", math.NaN()}}),
		"product=M10/date=2024-03-25/empty.parquet", parquetOf(t, []offer{}),
		"product=M10/.part-0.parquet.crc", "x",
		"_SUCCESS", "",
		"README.md", "About",
	}
}

func folderOf(t *testing.T, files ...string) string {
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(dir, files[i])
		check(t, os.MkdirAll(filepath.Dir(path), 0o777))
		check(t, os.WriteFile(path, []byte(files[i+1]), 0o666))
	}
	return dir
}

func TestAFolderOfParts(t *testing.T) {
	files := partitioned(t)
	f := readPath(t, folderOf(t, files...), Options{}, testRoles...)
	for _, f := range []*Frame{f, mustRead(t, zipOf(t, files...), Options{}, testRoles...)} {
		if got, err := listing(f); got != cleanListing {
			t.Errorf("got %q, %v", got, err)
		}
		wantSaid(t, f, "5 Parquet files", "not Parquet: README.md")
	}
	wantError(t, f.Errorf(3, "bad"), "row 4 (row 1 of product=M10/date=2024-03-25/part-0.parquet): bad")

	one := files[1]
	f = readPath(t, folderOf(t, "a=__HIVE_DEFAULT_PARTITION__/seller=z/0.parquet", one), Options{})
	if got := keyColumn(t, f, "a") + "," + keyColumn(t, f, "seller"); got != ",x" {
		t.Errorf("got %q", got)
	}
	for want, files := range map[string][]string{
		`b.parquet: it has a column "X", which a.parquet lacks`: {"a.parquet", one, "b.parquet", parquetOf(t, []struct{ X int }{{1}})},
		`z.parquet: it lacks the column "k"`:                    {"k=1/a.parquet", one, "z.parquet", one},
		"b.parquet: the Parquet file is damaged":                {"a.parquet", one, "b.parquet", one[:len(one)-9]},
		"also keeps rows that were deleted":                     {"a.parquet", one, "_delta_log/0.json", ""},
		"no Parquet files":                                      {"a.csv", cleanFile},
	} {
		_, err := Read(folderOf(t, files...), Options{})
		wantError(t, err, want)
	}
}

func TestAFoldersChecksumCoversEveryPartAndItsPlace(t *testing.T) {
	a, b := parquetOf(t, []offer{{"x", 1}}), parquetOf(t, []offer{{"x", 2}})
	seen := map[string]bool{}
	opts := Options{Opened: func(_ string, content []byte) error {
		seen[string(content)] = true
		return nil
	}}
	for _, files := range [][]string{
		{"k=1/0.parquet", a, "k=2/0.parquet", b},
		{"k=1/0.parquet", a, "k=2/0.parquet", b, "_SUCCESS", ""}, // the same table
		{"k=1/0.parquet", a},
		{"k=1/0.parquet", a, "k=3/0.parquet", b},
		{"k=1/0.parquet", a, "k=2/0.parquet", a},
	} {
		readPath(t, folderOf(t, files...), opts)
	}
	if len(seen) != 4 {
		t.Errorf("four tables gave %d contents", len(seen))
	}
}

// FuzzArrowZones checks that no description of a schema makes its reader panic or hang.
func FuzzArrowZones(f *testing.F) {
	content, err := os.ReadFile("testdata/cases/zoned.parquet")
	check(f, err)
	file, err := parquet.OpenFile(bytes.NewReader(content), int64(len(content)))
	check(f, err)
	text, _ := file.Lookup("ARROW:schema")
	message, err := base64.StdEncoding.DecodeString(text)
	check(f, err)
	f.Add(message)
	f.Fuzz(func(_ *testing.T, message []byte) { addArrowZones(map[string]string{}, message) })
}
