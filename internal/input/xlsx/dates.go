package xlsx

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// readStyles finds the styles that show a number as a date, which nothing else marks.
func (b *Book) readStyles(part string) error {
	if b.parts[partName(part)] == nil {
		return nil
	}
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []format `xml:"numFmts>numFmt"`
		Cells  []format `xml:"cellXfs>xf"`
	}
	if err := b.decode(part, &styles); err != nil {
		return err
	}
	custom := map[int]bool{}
	for _, f := range styles.Custom {
		custom[f.ID] = showsDate(f.Code)
	}
	for _, style := range styles.Cells {
		isDate, found := custom[style.ID]
		b.dateStyles = append(b.dateStyles, isDate || !found && isBuiltInDate(style.ID))
	}
	return nil
}

// isBuiltInDate knows the common formats, and those of East Asia and Thailand.
func isBuiltInDate(id int) bool {
	for _, span := range [][2]int{{14, 17}, {22, 22}, {27, 31}, {36, 36}, {50, 58}, {71, 74}, {77, 77}, {81, 81}} {
		if id >= span[0] && id <= span[1] {
			return true
		}
	}
	return false
}

// notCodes matches what a format shows as it stands: quoted and escaped text, colours
// and currencies in brackets, and the character after _ (a space) or * (a fill).
// It also matches the decimals of seconds, which would look like a number's digits.
var notCodes = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|general|s[.,]0+`)

// showsDate reports whether a number format has a day, a month's name or a year, and no digits.
func showsDate(code string) bool {
	code = notCodes.ReplaceAllString(strings.ToLower(code), "")
	code, _, _ = strings.Cut(code, ";") // the rest is for negative numbers, zero and text
	return (strings.ContainsAny(code, "dy") || strings.Contains(code, "mmm")) && !strings.ContainsAny(code, "0#?")
}

// date reads a count of days, to the nearest second.
func (b *Book) date(text string) (t time.Time, ok bool) {
	const lastDay = 2_958_465 // of the year 9999
	days, err := strconv.ParseFloat(text, 64)
	if err != nil || !(math.Abs(days) <= lastDay) {
		return t, false
	}
	start := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case b.from1904:
		start = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	case days >= 1 && days < 60: // Excel counts a 29 February 1900, which never was
		days++
	}
	return time.Unix(start.Unix()+int64(math.Round(days*86_400)), 0).UTC(), true
}
