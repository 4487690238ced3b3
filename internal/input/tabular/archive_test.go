package tabular

import (
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// zipOf returns an archive of the given names and contents.
func zipOf(t *testing.T, files ...string) string {
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	for i := 0; i < len(files); i += 2 {
		w, err := archive.Create(files[i])
		check(t, err)
		_, err = w.Write([]byte(files[i+1]))
		check(t, err)
	}
	check(t, archive.Close())
	return content.String()
}

func fileOf(t *testing.T, ext string, table Table) string {
	path := filepath.Join(t.TempDir(), "data"+ext)
	check(t, WriteFile(path, table))
	content, err := os.ReadFile(path)
	check(t, err)
	return string(content)
}

func TestAZipThatHoldsOneTable(t *testing.T) {
	table := Table{Columns: []string{"market", "price"}, Rows: [][]any{{"a", 1.5}}}
	for _, ext := range Extensions {
		content := zipOf(t, "data/", "", "data/prices"+ext, fileOf(t, ext, table),
			"__MACOSX/data/._prices"+ext, "x", "README.txt", "x", "clean.do", "x")
		f := mustRead(t, content, Options{}, testRoles...)
		if got, err := listing(f); got != "a 1.5" {
			t.Errorf("%s: got %q, %v", ext, got, err)
		}
		wantSaid(t, f, "its file data/prices"+ext)
	}
	nested := cleanFile
	for range 6 {
		nested = zipOf(t, "a", nested)
	}
	for want, content := range map[string]string{
		"2 tables (a.csv, b.dta)":                     zipOf(t, "a.csv", cleanFile, "b.dta", ""),
		"no table in it":                              zipOf(t),
		"a.sav, in the zip archive: this is an SPSS":  zipOf(t, "a.sav", "$FL2"),
		"a binary Excel workbook":                     zipOf(t, "xl/workbook.bin", ""),
		"an OpenDocument file (.ods): save it as xls": zipOf(t, "content.xml", "", "META-INF/manifest.xml", ""),
		"many times over":                             nested,
	} {
		_, err := readText(content, Options{})
		wantError(t, err, want)
	}
}

func TestTheLimitHoldsAfterDecompression(t *testing.T) {
	// Each file is small, as it stores the long text once.
	repeated := Table{Columns: []string{"text"}}
	for range 100 {
		repeated.Rows = append(repeated.Rows, []any{strings.Repeat("x", 1000)})
	}
	small := parquetOf(t, []offer{{strings.Repeat("x", 1000), 1}})
	var parts []string
	for i := range 100 {
		parts = append(parts, strings.Repeat("a", i+1)+".parquet", small)
	}
	paths := []string{folderOf(t, parts...)}
	for _, content := range []string{
		fileOf(t, ".dta", repeated), fileOf(t, ".parquet", repeated), fileOf(t, ".xlsx", repeated),
		zipOf(t, "a.csv", fileOf(t, ".csv", repeated)), zipOf(t, "a.csv.gz", fileOf(t, ".csv.gz", repeated)),
	} {
		paths = append(paths, filepath.Join(folderOf(t, "file", content), "file"))
	}
	defer func(usual int) { maxBytes = usual }(maxBytes)
	maxBytes = 40_000
	for _, path := range paths {
		_, err := Read(path, Options{})
		wantError(t, err, "over the limit")
	}
}

func TestForeignFormatsAreNamed(t *testing.T) {
	_, err := Read("testdata/cases/made_up.RDS", Options{})
	wantError(t, err, "an R file", `write.csv(readRDS("testdata/cases/made_up.RDS")`)
	for _, c := range []struct{ name, content, want string }{
		{"a", "RDX3\nX\n\x00\x00\x00\x03", `get(load("`},
		{"a", "A\n3\n262658\n197888\n5\nUTF-8\n", "readRDS"},
		{"a.RData", "\xfd7zXZ\x00\x00\x01", "an R workspace"},
		{"a.rds", "BZh91AY&SY\x01", "readRDS"},
		{"a.csv.xz", "\xfd7zXZ\x00\x00\x01", "unxz"},
		{"a", "MATLAB 7.3 MAT-file, Platform", "writetable"},
		{"a.mat", "\x00\x00\x00\x00\x02\x00\x00\x00\x01", "writetable"},
		{"a", "$FL3@(#) IBM SPSS", "haven::read_sav"},
		{"a", strings.Repeat("\x00", 12) + "\xc2\xea\x81\x60", "haven::read_sas"},
		{"a.xls", "\xd0\xcf\x11\xe0\xa1\xb1", "soffice"},
		{"a.xls", "\r\n<HTML><table>", "a web page"},
		{"a", "\x80\x05\x95", "read_pickle"},
		{"a", `[{"price": 1}]`, "read_json"},
	} {
		_, err := Read(filepath.Join(folderOf(t, c.name, c.content), c.name), Options{})
		wantError(t, err, c.want)
	}
	for name, content := range map[string]string{"a.xls": cleanFile, "a.mat": "X\n2\n3\n", "b.csv": "A\n2\n3\n", "c": "PARENT\n1\n"} {
		readPath(t, filepath.Join(folderOf(t, name, content), name), Options{})
	}
}
