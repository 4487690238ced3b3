// Package stata reads and writes Stata's .dta files, as "help dta" describes them.
//
// It reads formats 113 to 119 (Stata 8 on) in either byte order, and writes
// format 118, which Stata 14 and later open. Parse checks every length against
// the size of the file, so no file makes it use more than linear time or memory.
package stata

import "math"

// A storage is the type in which a variable's values are kept.
type storage int

const (
	fixedText storage = iota // str1 to str2045, padded with zero bytes
	longText                 // strL: a reference to text that follows the data
	int8Type
	int16Type
	int32Type
	float32Type
	float64Type
)

// widths are the bytes that a value takes in a row. Fixed text has a width of its own.
var widths = [...]int{longText: 8, int8Type: 1, int16Type: 2, int32Type: 4, float32Type: 4, float64Type: 8}

// The codes of the types. Any other code, up to the limit, is the width of fixed text.
var (
	oldCodes    = map[int]storage{251: int8Type, 252: int16Type, 253: int32Type, 254: float32Type, 255: float64Type}
	taggedCodes = map[int]storage{
		32768: longText, 65526: float64Type, 65527: float32Type, 65528: int32Type, 65529: int16Type, 65530: int8Type,
	}
)

const maxFixedText = 2045

// The top of each numeric type is kept for the 27 missing values, "." and ".a" to ".z".
// These are the first of them.
const (
	missingInt8    = 101
	missingInt16   = 32_741
	missingInt32   = 2_147_483_621
	missingFloat32 = 0x1p127
	missingFloat64 = 0x1p1023
)

// maxDouble is Stata's c(maxdouble). It stands for infinity, which Stata lacks.
var maxDouble = math.Nextafter(missingFloat64, 0)

// A layout holds the sizes, in bytes, in which the formats differ.
type layout struct {
	variableCount int // also each entry of the sort order
	rowCount      int
	labelLength   int // of the length of the data set's label
	name          int // of a variable, or of a set of value labels
	displayFormat int
	variableLabel int
	refVariable   int // the part of a strL's reference that names the variable; the rest names the row
	textRow       int // of the row's number beside the text of a strL
}

var layouts = map[int]layout{
	113: {variableCount: 2, rowCount: 4, name: 33, displayFormat: 12, variableLabel: 81},
	114: {variableCount: 2, rowCount: 4, name: 33, displayFormat: 49, variableLabel: 81},
	115: {variableCount: 2, rowCount: 4, name: 33, displayFormat: 49, variableLabel: 81},
	117: {
		variableCount: 2, rowCount: 4, labelLength: 1, name: 33, displayFormat: 49, variableLabel: 81,
		refVariable: 4, textRow: 4,
	},
	118: {
		variableCount: 2, rowCount: 8, labelLength: 2, name: 129, displayFormat: 57, variableLabel: 321,
		refVariable: 2, textRow: 8,
	},
	119: {
		variableCount: 4, rowCount: 8, labelLength: 2, name: 129, displayFormat: 57, variableLabel: 321,
		refVariable: 3, textRow: 8,
	},
}

const (
	// From this format on, a file's sections lie between tags such as <data> and </data>.
	firstTagged = 117
	opening     = "<stata_dta>"
	// The map holds the offsets of the file's start, its end and the 12 places between.
	mapEntries = 14
	// The kinds of strL. Text ends in a zero byte, which its length counts.
	binaryStrL, textStrL = 129, 130
)
