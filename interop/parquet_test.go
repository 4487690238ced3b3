package interop

import (
	"database/sql"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	_ "github.com/duckdb/duckdb-go/v2"
)

// query returns nulls as empty text, and numbers with all their digits.
func query(t *testing.T, statement string, args ...any) sheet {
	t.Helper()
	db, err := sql.Open("duckdb", "?autoinstall_known_extensions=false")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	rows, err := db.QueryContext(t.Context(), statement, args...)
	if err != nil {
		t.Fatalf("%s %v: %v", statement, args, err)
	}
	defer func() { _ = rows.Close() }()
	names, err := rows.Columns()
	result := sheet{names}
	for err == nil && rows.Next() {
		values, targets, texts := make([]any, len(names)), make([]any, len(names)), make([]string, len(names))
		for j := range values {
			targets[j] = &values[j]
		}
		err = rows.Scan(targets...)
		for j, v := range values {
			if x, ok := v.(float64); ok && math.IsNaN(x) {
				t.Fatalf("%s %v: %s is NaN, not null", statement, args, names[j])
			} else if v != nil {
				texts[j] = fmt.Sprint(v)
			}
		}
		result = append(result, texts)
	}
	if err != nil || rows.Err() != nil || len(result) < 2 {
		t.Fatalf("%s %v gave %d rows: %v, %v", statement, args, len(result)-1, err, rows.Err())
	}
	return result
}

func readParquet(t *testing.T, parts ...string) sheet {
	t.Helper()
	return query(t, "SELECT * FROM read_parquet(?)", filepath.Join(parts...))
}

func equal(a, b string, tolerance float64) bool {
	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	return a == b || errX == nil && errY == nil && math.Abs(x-y) <= tolerance*(1+math.Abs(y))
}

// wantSame compares every cell of want with the column of that name in got, to the last bit.
func wantSame(t *testing.T, got, want sheet) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("DuckDB reads %d rows, and the CSV has %d", len(got)-1, len(want)-1)
	}
	for j, name := range want[0] {
		k := got.column(t, name)
		for i := range want {
			if !equal(got[i][k], want[i][j], 0) {
				t.Fatalf("row %d, %s: DuckDB reads %q, and the CSV has %q", i, name, got[i][k], want[i][j])
			}
		}
	}
}

// wantMeasures has DuckDB work out measures from the rows in files, and compares them with pricelab's.
func wantMeasures(t *testing.T, files string, summary sheet) {
	t.Helper()
	keys := summary[0][:summary.column(t, "measure")]
	own := query(t, `SELECT "`+strings.Join(keys, `", "`)+`",
			avg(estimate - truth) AS bias, median(estimate - truth) AS median_bias, sqrt(avg((estimate - truth) ^ 2)) AS rmse,
			avg((lower <= truth AND truth <= upper)::INT) AS coverage, avg(upper - lower) AS interval_width
		FROM read_parquet(?) WHERE NOT failed AND status <> 'fixed' AND estimate IS NOT NULL GROUP BY ALL`, files)
	compared := 0
	for _, row := range summary[1:] {
		j := slices.Index(own[0], row[len(keys)])
		i := slices.IndexFunc(own, func(r []string) bool {
			return slices.EqualFunc(r[:len(keys)], row[:len(keys)], func(a, b string) bool { return equal(a, b, 0) })
		})
		value := row[summary.column(t, "value")]
		if j < 0 || i < 0 && value == "" {
			continue
		}
		if compared++; i < 0 || !equal(own[i][j], value, 1e-9) {
			t.Fatalf("%s: pricelab has %v, and DuckDB %v", files, row, own[max(i, 0)])
		}
	}
	if want := 5 * (len(own) - 1); compared != want {
		t.Errorf("%s: %d measures were compared, not %d", files, compared, want)
	}
}

func TestEveryStoredFileGivesTheSameNumbers(t *testing.T) {
	kinds := map[string]bool{}
	for _, dir := range folders(t) {
		for _, path := range filesIn(t, dir, ".parquet") {
			got, folder := readParquet(t, path), filepath.Dir(path)
			kinds[filepath.Base(path)] = true
			switch filepath.Base(path) {
			case "summary.parquet":
				wantSame(t, got, parseCSV(t, pricelab(t, "summarize", folder, "--format", "csv")))
			case "replications.parquet":
				wantMeasures(t, path, parseCSV(t, pricelab(t, "summarize", folder, "--format", "csv")))
			case "estimates.parquet":
				wantSame(t, got, parseCSV(t, pricelab(t, "estimate", "clearinghouse", awkward+".csv", "--estimators", "naive,mle", "--bootstrap", "10", "--format", "csv")))
			case "draws.parquet":
				wantErrorOfDraws(t, folder)
			default:
				t.Errorf("nothing checks the numbers in %s", path)
			}
		}
	}
	if len(kinds) < 4 {
		t.Errorf("only %v were written", kinds)
	}
}

func wantErrorOfDraws(t *testing.T, dir string) {
	t.Helper()
	row := query(t, `SELECT stddev_samp(value), any_value(se) FROM read_parquet(?) AS draws JOIN read_parquet(?) AS fits USING (estimator, parameter)
		WHERE estimator = 'naive' AND parameter = 'cost'`, filepath.Join(dir, "draws.parquet"), filepath.Join(dir, "estimates.parquet"))[1]
	if row[0] == "" || !equal(row[0], row[1], 1e-9) {
		t.Errorf("the draws have the standard deviation %q, and the estimate the error %q", row[0], row[1])
	}
}

func TestASolution(t *testing.T) {
	want := parseCSV(t, pricelab(t, "solve", "clearinghouse", "--out", "solved", "--format", "csv"))
	wantSame(t, readParquet(t, scratch, "solved", "solution.parquet"), want)
}

func TestPartsOfAStoppedRun(t *testing.T) {
	exits(t, 3, strings.Fields("run clearinghouse --n 100 --estimators naive --reps 1000000 --max-time 3s --out stopped")...)
	summary := parseCSV(t, pricelab(t, "summarize", "stopped", "--format", "csv"))
	wantMeasures(t, filepath.Join(scratch, "stopped", "parts", "*.parquet"), summary)
}

func TestSimulatedDataOfEveryModel(t *testing.T) {
	for model, n := range map[string]string{"clearinghouse": "50", "chain": "3", "chain-game": "20", "search": "50"} {
		for _, extension := range []string{".csv", ".parquet"} {
			pricelab(t, "simulate", model, "--n", n, "--out", model+extension)
		}
		paths, _ := filepath.Glob(filepath.Join(scratch, model+".*csv"))
		for _, path := range paths {
			wantSame(t, readParquet(t, strings.TrimSuffix(path, ".csv")+".parquet"), parseCSV(t, readFile(t, path)))
		}
		if len(paths) == 0 {
			t.Errorf("%s wrote nothing", model)
		}
	}
}
