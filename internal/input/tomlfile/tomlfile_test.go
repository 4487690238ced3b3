package tomlfile

import (
	"errors"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

type settings struct {
	Model  string         `toml:"model"`
	Reps   int            `toml:"reps"`
	Sizes  []int          `toml:"n"`
	Set    map[string]any `toml:"set"`
	Moment []struct {
		Weight float64 `toml:"weight"`
	} `toml:"moment"`
}

const clean = "model = \"café\"\nreps = 5\n\n[set]\nfee = 2\n"

func TestSavedByAnyEditor(t *testing.T) {
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, bom).NewEncoder().String(clean)
		return text
	}
	for name, text := range map[string]string{
		"clean":     clean,
		"mark":      "\ufeff" + clean,
		"crlf":      strings.ReplaceAll(clean, "\n", "\r\n"),
		"cr":        strings.ReplaceAll(clean, "\n", "\r"),
		"cp1252":    strings.ReplaceAll(clean, "é", "\xe9"),
		"utf-16":    utf16(unicode.LittleEndian, unicode.UseBOM),
		"utf-16be":  utf16(unicode.BigEndian, unicode.UseBOM),
		"utf-16 le": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		var s settings
		f, err := Parse("x.toml", []byte(text), &s)
		if err != nil || s.Model != "café" || s.Reps != 5 {
			t.Errorf("%s: got %+v, %v", name, s, err)
		}
		if got := f.At(errors.New("bad"), "set", "fee").Error(); got != "x.toml:5: bad" {
			t.Errorf("%s: At gave %q", name, got)
		}
	}
}

func TestErrorsGiveTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"model = 'a'\nrep = 5":        `x.toml:2: unknown key "rep": did you mean "reps"?`,
		"\n[[moment]]\nwieght = 1":    `x.toml:3: unknown key "wieght": did you mean "weight"?`,
		"[sett]\nfee = 1":             `x.toml:1: unknown key "sett": did you mean "set"?`,
		"\nreps = 'five'":             "x.toml:2: want a whole number, not a TOML string",
		"n = 5":                       "x.toml:1: want a list",
		"model = “a”":                 "straight quotes",
		"reps =\u00a01":               "x.toml:1: a no-break space",
		"reps = 1\nreps = 2":          "x.toml:2:",
		"reps = 1\nmodel = clearing ": "x.toml:2:",
	} {
		if _, err := Parse("x.toml", []byte(text), &settings{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(clean))
	f.Add([]byte("[[moment]]\nx.y = {a = 1}"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		file, err := Parse("x.toml", raw, &settings{})
		if err == nil {
			err = file.At(errors.New("bad"), "set", "fee")
		}
		if !strings.HasPrefix(err.Error(), "x.toml") {
			t.Errorf("%q does not name the file", err)
		}
	})
}
