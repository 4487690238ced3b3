package tabular

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// The orders of a date's three numbers, as in DateOrders.
const (
	dmy = iota
	mdy
	ymd
)

// A dateReading is a cell read as a date under each order: zero where it is none.
// A date that spells its order out has the same value under all three.
type dateReading [3]time.Time

func (d dateReading) valid() bool { return d != dateReading{} }

func certain(t time.Time) dateReading { return dateReading{t, t, t} }

var (
	// A zone is dropped: a price belongs to the day on which it was seen locally.
	clock      = regexp.MustCompile(`(?i)(?:[ ,T:]+|^)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:([ap])\.?m\.?)? ?(?:z|utc|gmt|[a-z]{2,3}t)? ?(?:[+-]\d\d:?(?:\d\d)?)?( \d{4})?$`)
	dateTokens = regexp.MustCompile(`\d+|\pL+`)
	dateShape  = regexp.MustCompile(`^[\d\pL][\d\pL ,./'-]*$`)
	stataMonth = regexp.MustCompile(`^(\d{4})[mM](\d\d?)$`)
	cjkMarks   = strings.NewReplacer("年", "-", "月", "-", "日", "")
)

// monthNames are English, German, French and Spanish. Three letters or more of one will do.
var monthNames = [12]string{
	"january januar janvier enero", "february februar février febrero", "march märz mrz mars marzo",
	"april avril abril", "may mai mayo", "june juni juin junio", "july juli juillet julio",
	"august août agosto", "september septembre septiembre", "october oktober octobre octubre",
	"november novembre noviembre", "december dezember décembre diciembre",
}

const dayNames = " monday tuesday wednesday thursday friday saturday sunday"

// monthNumber returns 0 if word names no month.
func monthNumber(word string) int {
	if word = strings.ToLower(word); len(word) >= 3 {
		for i, names := range monthNames {
			if strings.Contains(" "+names, " "+word) {
				return i + 1
			}
		}
	}
	return 0
}

// readDate reads 2024-03-05, 20240305, 5/3/24, 5.3.2024, 05mar2024, "March 5th, 2024",
// a month such as 2024-03 or "Mar 2024", and any of the days with a time.
func readDate(text string) dateReading {
	if len(text) < 6 || len(text) > 64 {
		return dateReading{}
	}
	var sinceMidnight time.Duration
	if strings.Contains(text, ":") {
		var ok bool
		if text, sinceMidnight, ok = cutClock(text); !ok {
			return dateReading{}
		}
	}
	d := readDay(stataMonth.ReplaceAllString(cjkMarks.Replace(text), "$1-$2"))
	for order, t := range d {
		if !t.IsZero() {
			d[order] = t.Add(sinceMidnight)
		}
	}
	return d
}

func cutClock(text string) (day string, sinceMidnight time.Duration, ok bool) {
	m := clock.FindStringSubmatch(text)
	if m == nil {
		return "", 0, false
	}
	hour, minute, second := atoi(m[1]), atoi(m[2]), atoi(m[3])
	if m[5] != "" {
		if hour %= 12; strings.EqualFold(m[5], "p") {
			hour += 12
		}
	}
	sinceMidnight = time.Duration((hour*60+minute)*60+second)*time.Second + time.Duration(atoi((m[4] + "000000000")[:9]))
	return strings.TrimSuffix(text, m[0]) + m[6], sinceMidnight, hour < 24 && minute < 60 && second < 61
}

func readDay(text string) dateReading {
	if !dateShape.MatchString(text) {
		return dateReading{}
	}
	var numbers []string
	month := 0
	for _, token := range dateTokens.FindAllString(strings.ToLower(text), -1) {
		switch {
		case digits(token) > 0:
			numbers = append(numbers, token)
		case month == 0 && monthNumber(token) > 0:
			month = monthNumber(token)
		case len(token) >= 3 && strings.Contains(dayNames, " "+token):
		case len(numbers) == 0 || !strings.Contains(" st nd rd th of de er ", " "+token+" "):
			return dateReading{}
		}
	}
	if month > 0 && len(text) == 6 && text[3] == '-' && len(numbers) == 1 { // Excel's Mar-24
		return certain(civil(numbers[0], strconv.Itoa(month), "1"))
	}
	if month > 0 {
		return namedMonthDate(strconv.Itoa(month), numbers)
	}
	if strings.Trim(text, "0123456789-/.") != "" && len(numbers) != 3 {
		return dateReading{}
	}
	return numericDate(text, numbers)
}

func namedMonthDate(month string, numbers []string) dateReading {
	switch {
	case len(numbers) == 1 && len(numbers[0]) == 4:
		return certain(civil(numbers[0], month, "1"))
	case len(numbers) == 2 && len(numbers[0]) == 4:
		return certain(civil(numbers[0], month, numbers[1]))
	case len(numbers) == 2:
		return certain(civil(numbers[1], month, numbers[0]))
	}
	return dateReading{}
}

func numericDate(text string, n []string) dateReading {
	dotted := strings.Contains(text, ".")
	switch {
	case len(n) == 1 && len(text) == 8 && len(n[0]) == 8:
		return certain(civil(text[:4], text[4:6], text[6:]))
	case len(n) == 2 && !dotted && len(n[0]) == 4:
		return certain(civil(n[0], n[1], "1"))
	case len(n) == 2 && !dotted && len(n[1]) == 4:
		return certain(civil(n[1], n[0], "1"))
	case len(n) != 3:
		return dateReading{}
	case len(n[0]) == 4:
		return certain(civil(n[0], n[1], n[2]))
	}
	return dateReading{dmy: civil(n[2], n[1], n[0]), mdy: civil(n[2], n[0], n[1]), ymd: civil(n[0], n[1], n[2])}
}

// civil returns midnight of a real day from 1800 to 2200, or the zero time.
// Two-digit years run from 1969 to 2068, as in POSIX.
func civil(year, month, day string) time.Time {
	if len(year) != 2 && len(year) != 4 || len(month) > 2 || len(day) > 2 {
		return time.Time{}
	}
	y, m, d := atoi(year), time.Month(atoi(month)), atoi(day)
	if len(year) == 2 {
		y = 1969 + (y+31)%100
	}
	t := time.Date(y, m, d, 0, 0, 0, 0, time.UTC)
	if y < 1800 || y > 2200 || t.Month() != m || t.Day() != d {
		return time.Time{}
	}
	return t
}

func atoi(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}

// dateText is the one spelling of a date.
func dateText(t time.Time) string {
	if t.Equal(t.Truncate(24 * time.Hour)) {
		return t.Format(time.DateOnly)
	}
	return t.Format("2006-01-02 15:04:05.999999999")
}
