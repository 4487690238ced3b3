package stata

import (
	"math"
	"strings"
	"time"
)

// A Unit is what a variable's numbers count since the start of 1960. It is the letter after %t.
type Unit byte

// The units. Years (%ty) and generic periods (%tg) are plain numbers.
const (
	NoUnit           Unit = 0
	Milliseconds     Unit = 'c'
	LeapMilliseconds Unit = 'C' // leap seconds are counted too
	Days             Unit = 'd'
	Weeks            Unit = 'w' // 52 a year, the last of them longer
	Months           Unit = 'm'
	Quarters         Unit = 'q'
	HalfYears        Unit = 'h'
	// BusinessDays count the days of a calendar that is not in the file.
	BusinessDays Unit = 'b'
)

// Unit reads the display format, which is all that marks a variable as a date.
func (v *Variable) Unit() Unit {
	format := strings.TrimLeft(v.Display, "%-")
	switch {
	case v.IsText():
		return NoUnit
	case strings.HasPrefix(format, "d"): // the older spelling of %td
		return Days
	case len(format) > 1 && format[0] == 't' && strings.IndexByte("cCdwmqhb", format[1]) >= 0:
		return Unit(format[1])
	}
	return NoUnit
}

const epochYear = 1960

var epoch = time.Date(epochYear, time.January, 1, 0, 0, 0, 0, time.UTC)

// Time returns the instant x, or the start of period x. It is not ok if the unit
// gives no date, or if the year is outside Stata's range of 100 to 9999.
func (u Unit) Time(x float64) (t time.Time, ok bool) {
	const mostMilliseconds, mostPeriods = 1e15, 1e7 // beyond the range, and far from overflow
	isClock := u == Milliseconds || u == LeapMilliseconds
	if !(math.Abs(x) < mostPeriods || isClock && math.Abs(x) < mostMilliseconds) {
		return t, false
	}
	switch u {
	case Milliseconds, LeapMilliseconds:
		t = time.UnixMilli(epoch.UnixMilli() + int64(math.Round(x))).UTC()
		if u == LeapMilliseconds {
			t = withoutLeapSeconds(t)
		}
	case Days:
		t = epoch.AddDate(0, 0, int(math.Floor(x)))
	case Weeks:
		years := math.Floor(x / 52)
		t = epoch.AddDate(int(years), 0, 7*int(x-52*years))
	case Months:
		t = epoch.AddDate(0, int(math.Floor(x)), 0)
	case Quarters:
		t = epoch.AddDate(0, 3*int(math.Floor(x)), 0)
	case HalfYears:
		t = epoch.AddDate(0, 6*int(math.Floor(x)), 0)
	default:
		return t, false
	}
	return t, t.Year() >= 100 && t.Year() <= 9999
}

// afterLeapSeconds are the months, as YYYYMM, that began just after a leap second.
var afterLeapSeconds = [...]int{
	197207, 197301, 197401, 197501, 197601, 197701, 197801, 197901, 198001, 198107, 198207, 198307, 198507, 198801,
	199001, 199101, 199207, 199307, 199407, 199601, 199707, 199901, 200601, 200901, 201207, 201507, 201701,
}

func withoutLeapSeconds(t time.Time) time.Time {
	for _, month := range afterLeapSeconds {
		if t.Before(time.Date(month/100, time.Month(month%100), 1, 0, 0, 0, 0, time.UTC)) {
			break
		}
		t = t.Add(-time.Second)
	}
	return t
}
