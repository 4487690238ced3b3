package tabular

import (
	"bytes"
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
)

const readableTypes = "save it as CSV, TSV, xlsx, Parquet or Stata"

// A foreign format is one that people give, and that is not read.
type foreign struct {
	what string
	// magic matches the start of the file, with each byte as the character of that code.
	magic string
	// extensions name the format where its content is compressed or has no sure mark.
	extensions string
	// cure is how to convert the file, whose name stands in for FILE.
	cure string
}

const (
	toCSV     = `"data.csv", row.names = FALSE)`
	viaPandas = `convert it in Python: import pandas; pandas.`
	viaOffice = `save it as xlsx, or run: soffice --headless --convert-to xlsx "FILE"`
)

// foreignFormats are tried in order, so that a compressed R file is named as R's.
var foreignFormats = []foreign{
	{
		"an R workspace (.RData)", `RD[ABX][23]\r?\n`, ".rdata .rda",
		`convert it in R: write.csv(get(load("FILE")[1]), ` + toCSV,
	},
	{
		"an R file (.rds)", `X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00\x00\x00|A\r?\n[23](\r?\n\d{6}){2}\r?\n`, ".rds",
		`convert it in R: write.csv(readRDS("FILE"), ` + toCSV,
	},
	{"an R file (.fst)", ``, ".fst", `convert it in R: write.csv(fst::read_fst("FILE"), ` + toCSV},
	{"an R file (.qs)", ``, ".qs", `convert it in R: write.csv(qs::qread("FILE"), ` + toCSV},
	{
		"a MATLAB or Octave file (.mat)", `MATLAB \d\.\d MAT-file|# Created by Octave|Octave-1-[LB]`, ".mat",
		`convert it in MATLAB, where T is the table's name: load("FILE"); writetable(T, "data.csv")`,
	},
	{"an SPSS file (.sav)", `\$FL[23]`, ".sav .zsav", `convert it in R: write.csv(haven::read_sav("FILE"), ` + toCSV},
	{"an SPSS file (.por)", `.{0,60}SPSS PORT FILE`, "", `convert it in R: write.csv(haven::read_por("FILE"), ` + toCSV},
	{
		"a SAS file", `\x00{12}\xc2\xea\x81\x60`, ".sas7bdat",
		`convert it in R: write.csv(haven::read_sas("FILE"), ` + toCSV,
	},
	{
		"a SAS transport file", `HEADER RECORD\*{7}LIB`, ".xpt",
		`convert it in R: write.csv(haven::read_xpt("FILE"), ` + toCSV,
	},
	{"an old Excel file (.xls), or a workbook with a password", `\xd0\xcf\x11\xe0`, ".xls", viaOffice},
	{
		"an Arrow (Feather) file", `ARROW1|FEA1\x00`, ".feather .arrow",
		viaPandas + `read_feather("FILE").to_csv("data.csv")`,
	},
	{"a Python pickle", `\x80[\x02-\x05]`, ".pkl .pickle", viaPandas + `read_pickle("FILE").to_csv("data.csv")`},
	{"an HDF5 file", `\x89HDF`, ".h5 .hdf5", viaPandas + `read_hdf("FILE").to_csv("data.csv")`},
	{"a JSON file", `\s*(\[\s*)?\{\s*"[^"]*"\s*:`, "", viaPandas + `read_json("FILE").to_csv("data.csv")`},
	{"a NumPy array", `\x93NUMPY`, ".npy", readableTypes + ", with a header"},
	{"an EViews workfile", ``, ".wf1 .wf2", `convert it in EViews: wfsave(type=text) data.csv`},
	{"an encrypted Parquet file", `PARE[^\n]{0,8}[\x00-\x08\x80-\xff]`, "", "save it without encryption"},
	{
		"a SQLite database", `SQLite format`, "",
		`convert a table: sqlite3 -header -csv "FILE" "select * from TABLE" > data.csv`,
	},
	{"a DuckDB database", `.{8}DUCK.\x00`, "", `convert a table: duckdb "FILE" "copy TABLE to 'data.parquet'"`},
	{"a PDF", `%PDF`, "", readableTypes},
	{"a web page", `(?i)\s*(<!DOCTYPE|<html|<table)`, "", readableTypes},
	{"an XML file", `<\?xml`, "", readableTypes},
	{"compressed with bzip2", `BZh[1-9]1AY`, "", `unpack it: bunzip2 --keep "FILE"`},
	{"compressed with xz", `\xfd7zXZ`, "", `unpack it: unxz --keep "FILE"`},
	{"compressed with zstd", `\x28\xb5\x2f\xfd`, "", `unpack it: unzstd "FILE"`},
	{"a 7-Zip archive", `7z\xbc\xaf`, "", `unpack it: 7z x "FILE"`},
	{"a RAR archive", `Rar!\x1a`, "", `unpack it: unrar x "FILE"`},
	{"a tar archive", `.{257}ustar[\x00 ]`, "", `unpack it: tar -xf "FILE"`},
	{"a Git LFS pointer, not the data itself", `version https://git-lfs`, "", "fetch the data: git lfs pull"},
}

// foreignMarks holds the magic of each of foreignFormats.
var foreignMarks = sync.OnceValue(func() []*regexp.Regexp {
	marks := make([]*regexp.Regexp, len(foreignFormats))
	for i, format := range foreignFormats {
		marks[i] = regexp.MustCompile(`(?s)^(` + format.magic + `)`)
	}
	return marks
})

// checkForeign returns an error that names the format, if the input has one that is not read.
func checkForeign(in input) error {
	head := in.content[:min(len(in.content), 512)]
	var start strings.Builder
	for _, b := range bytes.TrimPrefix(head, []byte("\ufeff")) {
		start.WriteRune(rune(b))
	}
	// A name counts for nothing if the content is text: people save CSV as .xls.
	isBinary := markedEncoding(head) == nil && bytes.ContainsAny(head, "\x00\x01\x02\x03\x04\x05\x06\x07")
	ext := strings.ToLower(filepath.Ext(in.name))
	for i, format := range foreignFormats {
		named := isBinary && slices.Contains(strings.Fields(format.extensions), ext)
		if named || format.magic != "" && foreignMarks()[i].MatchString(start.String()) {
			return format.refuse(in.name)
		}
	}
	return nil
}

func (format foreign) refuse(name string) error {
	// R and Python would read a backslash as an escape.
	cure := strings.ReplaceAll(format.cure, "FILE", cmp.Or(filepath.ToSlash(name), "FILE"))
	return fmt.Errorf("this is %s: %s", format.what, cure)
}
