package tabular

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// dateParts are the functions that a name may apply to a column of dates.
var dateParts = map[string]func(time.Time) string{
	"year":    func(t time.Time) string { return strconv.Itoa(t.Year()) },
	"month":   func(t time.Time) string { return strconv.Itoa(int(t.Month())) },
	"day":     func(t time.Time) string { return strconv.Itoa(t.Day()) },
	"weekday": func(t time.Time) string { return strconv.Itoa((int(t.Weekday())+6)%7 + 1) },
	"date":    func(t time.Time) string { return t.Format(time.DateOnly) },
	"week": func(t time.Time) string {
		year, week := t.ISOWeek()
		return fmt.Sprintf("%d-W%02d", year, week)
	},
}

// Dates returns a column of dates, in UTC, with the zero time for each missing one.
func (f *Frame) Dates(name string) ([]time.Time, error) {
	c, err := f.single(name)
	if err != nil {
		return nil, err
	}
	return f.dates(c)
}

func (f *Frame) dates(c column) ([]time.Time, error) {
	s := f.spellings(c)
	readings := make([]dateReading, len(s.text))
	for k, text := range s.text {
		if readings[k] = readDate(text); !readings[k].valid() && !isGap(text) {
			if n := digits(text); n >= 4 && readNumeral(text).valid() && n != 8 {
				return nil, f.Errorf(s.first[k], "%s is %q, which is not a date: if it counts days or seconds, save the column as dates, since programs count from different days", c.name, text)
			}
			return nil, f.notA("a date", c, s.first[k])
		}
	}
	order, err := f.dateOrder(c, s, readings)
	if err != nil {
		return nil, err
	}
	dates := make([]time.Time, f.Len())
	for i, k := range s.codes {
		if k >= 0 {
			dates[i] = readings[k][order]
		}
	}
	return dates, nil
}

// dateOrder returns the one order under which every date of a column is real.
func (f *Frame) dateOrder(c column, s spellings, readings []dateReading) (int, error) {
	orders := []int{dmy, mdy, ymd}
	if given := slices.Index(DateOrders, f.opts.Dates); given >= 0 {
		orders = []int{given}
	}
	for k, d := range readings {
		before := DateOrders[orders[0]]
		if orders = slices.DeleteFunc(orders, func(o int) bool { return d.valid() && d[o].IsZero() }); len(orders) == 0 {
			return 0, f.Errorf(s.first[k], "%s is %q, which is no date in the order %s that --dates or the rows before it set: correct it", c.name, s.text[k], before)
		}
	}
	for k, d := range readings {
		// Those who write dots put the day first, and only dashes follow a two-digit year.
		usual := slices.DeleteFunc(slices.Clone(orders), func(o int) bool {
			return o == mdy && strings.Count(s.text[k], ".") >= 2 || o == ymd && !strings.Contains(s.text[k], "-")
		})
		if len(usual) > 0 && d != certain(d[dmy]) {
			orders = usual
		}
		for _, other := range orders[1:] {
			if a, b := d[orders[0]], d[other]; !a.Equal(b) {
				return 0, f.Errorf(s.first[k], "%s is %q, which could be %s or %s, and no other row tells which: give --dates %s or --dates %s",
					c.name, s.text[k], a.Format("2 January 2006"), b.Format("2 January 2006"), DateOrders[orders[0]], DateOrders[other])
			}
		}
	}
	return orders[0], nil
}
