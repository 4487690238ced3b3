package salesdata

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/pricelab/pricelab/internal/input/tabular"
)

// A calendar numbers the periods of a sales file, so that other files and options can
// name them too. The zero value has plain counts, as the simulator does.
type calendar struct {
	unit unit
	// labels holds the periods in order, where their unit is named.
	labels []string
}

// A unit is what a chain.Market's Period counts.
type unit int

const (
	counted unit = iota // the file's own whole numbers
	months              // from the year zero
	days                // from 1970
	named               // the place among labels, from 1: 2024Q1 or 2024-W05
)

const secondsPerDay = 24 * 60 * 60

func monthNumber(t time.Time) float64 { return float64(12*t.Year() + int(t.Month())) }
func dayNumber(t time.Time) float64   { return math.Floor(float64(t.Unix()) / secondsPerDay) }

// readPeriods numbers each row's period, with NaN for none. Dates count in days if a month
// has several of them. markets holds each row's market code.
func readPeriods(f *tabular.Frame, name string, markets []int) (calendar, []float64, error) {
	if dates, ok := datesOf(f, name); ok {
		if isFinerThanMonths(dates, markets) {
			return calendar{unit: days}, numberDates(dates, dayNumber), nil
		}
		return calendar{unit: months}, numberDates(dates, monthNumber), nil
	}
	values, err := f.Numbers(name)
	if err == nil && !slices.ContainsFunc(values, isNotCount) {
		return calendar{}, values, nil
	}
	// Dates that could be read in two ways are refused here.
	keys, err := f.Keys(name)
	if err != nil {
		return calendar{}, nil, err
	}
	values = make([]float64, len(keys.Codes))
	for i, code := range keys.Codes {
		values[i] = float64(code + 1)
		if code < 0 {
			values[i] = math.NaN()
		}
	}
	return calendar{named, keys.Labels}, values, nil
}

func isNotCount(v float64) bool { return !math.IsNaN(v) && (v != math.Trunc(v) || math.Abs(v) > 1e9) }

// datesOf reads a column of dates, or of numbers that are all like 200701 or 20070131.
func datesOf(f *tabular.Frame, name string) ([]time.Time, bool) {
	values, err := f.Numbers(name)
	if err != nil {
		dates, err := f.Dates(name)
		return dates, err == nil
	}
	if slices.ContainsFunc(values, func(v float64) bool { return v < 190000 }) {
		return nil, false
	}
	dates := make([]time.Time, len(values))
	for i, v := range values {
		if math.IsNaN(v) {
			continue
		}
		var ok bool
		if dates[i], ok = parseDate(strconv.FormatFloat(v, 'f', -1, 64)); !ok {
			return nil, false
		}
	}
	return dates, true
}

func parseDate(text string) (time.Time, bool) {
	for _, layout := range []string{"200601", "20060102", "2006-01", time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil && t.Year() >= 1900 && t.Year() < 2200 {
			return t, true
		}
	}
	return time.Time{}, false
}

// isFinerThanMonths reports whether some month has two days, and no market has.
func isFinerThanMonths(dates []time.Time, markets []int) bool {
	dayOfMonth, dayOfMarket := map[float64]float64{}, map[int]float64{}
	finer := false
	for i, date := range dates {
		if date.IsZero() || markets[i] < 0 {
			continue
		}
		day, month := dayNumber(date), monthNumber(date)
		if other, seen := dayOfMarket[markets[i]]; seen && other != day {
			return false
		}
		if other, seen := dayOfMonth[month]; seen && other != day {
			finer = true
		}
		dayOfMarket[markets[i]], dayOfMonth[month] = day, day
	}
	return finer
}

func numberDates(dates []time.Time, number func(time.Time) float64) []float64 {
	values := make([]float64, len(dates))
	for i, date := range dates {
		values[i] = number(date)
		if date.IsZero() {
			values[i] = math.NaN()
		}
	}
	return values
}

// bounds reads a side file's column of the first periods of some spans, or of their last.
func (c calendar) bounds(f *tabular.Frame, name string, last bool) ([]float64, error) {
	if c.unit == counted {
		return completeNumbers(f, name)
	}
	if c.unit == named {
		return c.places(f, name)
	}
	dates, ok := datesOf(f, name)
	switch {
	case !ok:
		return nil, fmt.Errorf("%s: %s must hold dates, as the periods of the sales do", f.Name(), f.Header(name))
	case c.unit == months:
		return numberDates(dates, monthNumber), nil
	case last && !slices.ContainsFunc(dates, func(t time.Time) bool { return t.Day() != 1 }):
		// These are months, and a span takes in the whole of its last.
		return numberDates(dates, lastDayOfMonth), nil
	}
	return numberDates(dates, dayNumber), nil
}

func lastDayOfMonth(first time.Time) float64 { return dayNumber(first.AddDate(0, 1, -1)) }

func (c calendar) places(f *tabular.Frame, name string) ([]float64, error) {
	keys, err := f.Keys(name)
	if err != nil {
		return nil, err
	}
	places := make([]float64, len(keys.Codes))
	for i, code := range keys.Codes {
		if f.Dropped(i) {
			continue
		}
		if code < 0 || !slices.Contains(c.labels, keys.Labels[code]) {
			return nil, f.Errorf(i, "%s is not a period of the sales, which are like %s", f.Header(name), c.labels[0])
		}
		places[i] = float64(1 + slices.Index(c.labels, keys.Labels[code]))
	}
	return places, nil
}

// bound reads an option that names the first period of a span, or its last.
func (c calendar) bound(text string, last bool) (int, error) {
	if c.unit == named {
		if i := slices.Index(c.labels, text); i >= 0 {
			return i + 1, nil
		}
		return 0, fmt.Errorf("%q is not a period of the data, which are like %s", text, c.labels[0])
	}
	if c.unit == counted {
		period, err := strconv.Atoi(text)
		if err != nil {
			return 0, fmt.Errorf("%q is not a whole number, as the data's periods are", text)
		}
		return period, nil
	}
	date, ok := parseDate(text)
	switch {
	case !ok:
		return 0, fmt.Errorf("%q is not a date such as 2024-03-31 or 2024-03, as the data's periods are", text)
	case c.unit == months:
		return int(monthNumber(date)), nil
	case last && len(text) <= len("2006-01"):
		return int(lastDayOfMonth(date)), nil
	}
	return int(dayNumber(date)), nil
}

// date returns the first day of a period that is counted in months or days.
func (c calendar) date(period int) time.Time {
	if c.unit == months {
		return time.Date(0, time.Month(period), 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Unix(int64(period)*secondsPerDay, 0).UTC()
}

// month is the number by which first_month and last_month know a period.
func (c calendar) month(period int) int {
	if c.unit == days {
		return int(monthNumber(c.date(period)))
	}
	return period
}

// label spells a period as bound reads it.
func (c calendar) label(period int) string {
	switch c.unit {
	case months:
		return c.date(period).Format("2006-01")
	case days:
		return c.date(period).Format(time.DateOnly)
	case named:
		return c.labels[period-1]
	default:
		return strconv.Itoa(period)
	}
}
