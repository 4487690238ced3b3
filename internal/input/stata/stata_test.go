package stata

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func written(t rapid.TB, names []string, rows [][]any) []byte {
	t.Helper()
	var content bytes.Buffer
	if err := Write(&content, Table{names, len(rows), func(i, j int) any { return rows[i][j] }}); err != nil {
		t.Fatal(err)
	}
	return content.Bytes()
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	edges := []int64{0, 100, 101, -127, -128, 32740, 32741, -32768, 2147483620, 2147483621, 1<<53 - 1, 1<<53 + 1}
	kinds := []*rapid.Generator[any]{
		rapid.SampledFrom(edges).AsAny(),
		rapid.Float64Range(-1e300, 1e300).AsAny(),
		rapid.Map(rapid.IntRange(0, 3), func(n int) string { return strings.Repeat("é", n*n*n*50) }).AsAny(),
		rapid.StringMatching(`[a-z ]{0,9}`).AsAny(),
	}
	rapid.Check(t, func(t *rapid.T) {
		columns := rapid.SliceOfN(rapid.SampledFrom(kinds), 1, 4).Draw(t, "columns")
		rows := make([][]any, rapid.IntRange(0, 4).Draw(t, "rows"))
		for i := range rows {
			for _, kind := range columns {
				rows[i] = append(rows[i], rapid.OneOf(kind, rapid.Just[any](nil)).Draw(t, "cell"))
			}
		}
		f, err := Parse(written(t, make([]string, len(columns)), rows))
		if err != nil || f.Rows != len(rows) {
			t.Fatal(f, err)
		}
		for i, row := range rows {
			for j, cell := range row {
				if f.Variables[j].IsText() {
					if got, err := f.Text(i, j); string(got) != textOf(cell) {
						t.Fatalf("got %q, %v; want %v", got, err, cell)
					}
				} else if got := f.Number(i, j); fmt.Sprint(got) != fmt.Sprint(numberOf(cell)) || cell == int64(1<<53+1) {
					t.Fatalf("got %v, want %v", got, cell)
				}
			}
		}
	})
}

func TestTheMapPointsAtEachSection(t *testing.T) {
	content := written(t, []string{"a", "b"}, [][]any{{1.5, strings.Repeat("x", 3000)}})
	_, entries, _ := bytes.Cut(content, []byte("<map>"))
	for i, tag := range strings.Fields(`<stata_dta> <map> <variable_types> <varnames> <sortlist> <formats>
		<value_label_names> <variable_labels> <characteristics> <data> <strls> <value_labels> </stata_dta>`) {
		if at := binary.LittleEndian.Uint64(entries[8*i:]); !bytes.HasPrefix(content[at:], []byte(tag)) {
			t.Errorf("entry %d does not point at %s", i, tag)
		}
	}
	if end := binary.LittleEndian.Uint64(entries[8*13:]); end != uint64(len(content)) {
		t.Errorf("the map ends the file at %d of %d", end, len(content))
	}
}

func TestNamesAreMadeLegal(t *testing.T) {
	long := strings.Repeat("a", 32)
	got := legalNames([]string{"a b", "a_b", "if", "2sls", "", "größe", long + "x", long + "y", "str12"})
	want := []string{"a_b_2", "a_b", "if_", "_2sls", "_", "größe", long, long[:30] + "_2", "str12_"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

// The bit patterns are those in the format's description.
func TestEveryMissingValue(t *testing.T) {
	for s, codes := range map[storage]struct{ first, step uint64 }{
		int8Type: {0x65, 1}, int16Type: {0x7fe5, 1}, int32Type: {0x7fffffe5, 1},
		float32Type: {0x7f000000, 0x800}, float64Type: {0x7fe0000000000000, 0x10000000000},
	} {
		read := func(bits uint64) float64 {
			f := File{Variables: []Variable{{storage: s, width: widths[s]}}, data: appendUnsigned(nil, bits, 8)}
			return f.Number(0, 0)
		}
		for letter := range uint64(27) {
			if x := read(codes.first + letter*codes.step); !math.IsNaN(x) {
				t.Errorf("type %d, missing value %d: got %v", s, letter, x)
			}
		}
		if x := read(codes.first - 2); !(x > 0) || math.IsInf(x, 0) {
			t.Errorf("type %d: a value just under the missing ones is %v", s, x)
		}
	}
}

func TestBigEndianReferences(t *testing.T) {
	for format, field := range map[int][]byte{
		117: {0, 0, 0, 5, 0, 0, 1, 2}, 118: {0, 5, 0, 0, 0, 0, 1, 2}, 119: {0, 0, 5, 0, 0, 0, 1, 2},
	} {
		f := File{
			Variables: []Variable{{storage: longText, width: 8}}, layout: layouts[format], bigEndian: true, data: field,
			longTexts: map[reference][]byte{{variable: 5, row: 258}: []byte("found")},
		}
		if text, err := f.Text(0, 0); string(text) != "found" {
			t.Errorf("format %d: %v", format, err)
		}
	}
}

func TestDates(t *testing.T) {
	const day = 86_400_000
	for _, c := range []struct {
		display string
		x       float64
		want    string
	}{
		{"%tdCCYY-NN-DD", 366, "1961-01-01 00:00:00"},
		{"%-td", -0.5, "1959-12-31 00:00:00"},
		{"%dD_m_Y", 31, "1960-02-01 00:00:00"},
		{"%tc", 20820 * day, "2017-01-01 00:00:00"},
		{"%tC", 20820*day + 27_000, "2017-01-01 00:00:00"},
		{"%tC", 4565*day - 1000, "1972-06-30 23:59:59"},
		{"%tw", 51, "1960-12-23 00:00:00"},
		{"%tw", 52, "1961-01-01 00:00:00"},
		{"%th", -1, "1959-07-01 00:00:00"},
		{"%ty", 2024, ""}, {"%tbnyse", 5, ""}, {"%9.0g", 5, ""}, {"%td", 1e18, ""}, {"%tm", 1e6, ""},
	} {
		v := Variable{Display: c.display, storage: float64Type}
		date, ok := v.Unit().Time(c.x)
		if ok != (c.want != "") || ok && date.Format(time.DateTime) != c.want {
			t.Errorf("%s %v: got %v, %v", c.display, c.x, date, ok)
		}
	}
}

// samples are files of haven and pandas.
func samples(t testing.TB) (contents [][]byte) {
	paths, _ := filepath.Glob("../tabular/testdata/stata/*.dta")
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		contents = append(contents, content)
	}
	if len(contents) == 0 {
		t.Fatal("no samples")
	}
	return contents
}

func TestAFileCutShortLosesNoRowInSilence(t *testing.T) {
	for _, content := range samples(t) {
		for size := 0; size < len(content); size += 7 {
			// An old file has no mark at its end, so a cut just before its labels cannot be seen.
			if f, err := Parse(content[:size]); err == nil && (f.Format >= firstTagged || f.Rows != 3) {
				t.Fatalf("format %d, cut to %d of %d bytes, has %d rows", f.Format, size, len(content), f.Rows)
			}
		}
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for _, content := range []string{"\x6e\x02\x01\x00\x00\x00", "<stata_dta><header><release>121</release><byteorder>LSF</byteorder>"} {
		if _, err := Parse([]byte(content)); !Detect([]byte(content)) || err == nil || !strings.Contains(err.Error(), "saveold") {
			t.Errorf("%q: %v", content, err)
		}
	}
}

// FuzzParse checks that any bytes are refused, or can be read whole, without a panic.
func FuzzParse(f *testing.F) {
	for _, content := range samples(f) {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		file, err := Parse(content)
		if err != nil {
			return
		}
		if file.Rows*len(file.Variables) > len(content) {
			t.Fatalf("%d bytes hold %d rows of %d variables", len(content), file.Rows, len(file.Variables))
		}
		for i := range file.Rows {
			for j, v := range file.Variables {
				if v.IsText() {
					_, _ = file.Text(i, j)
				} else {
					v.Unit().Time(file.Number(i, j))
				}
			}
		}
	})
}
