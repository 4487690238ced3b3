package tabular

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// speller returns the function that spells a column's values, and records what a user should know of them.
// zone is the time zone that the writer gave the column, if any.
func (leaf parquetLeaf) speller(zone string, facts *columnFacts) func(parquet.Value) string {
	t := leaf.Node.Type()
	if _, isHalf := leaf.element.LogicalType.Value.(*format.Float16Type); isHalf { // which the library does not know
		facts.warning = "is stored as half-precision numbers, which keep only three or four digits"
		return func(v parquet.Value) string { return numberText(half(binary.LittleEndian.Uint16(v.ByteArray())), 64) }
	}
	if leaf.element.ConvertedType.Valid && leaf.element.ConvertedType.V == deprecated.Interval {
		return intervalText
	}
	if t.LogicalType() != nil {
		if text := logicalText(t.LogicalType().Value, zone, facts); text != nil {
			return text
		}
	}
	switch t.Kind() {
	case parquet.Boolean:
		return func(v parquet.Value) string { return strconv.FormatBool(v.Boolean()) }
	case parquet.Int32, parquet.Int64:
		return func(v parquet.Value) string { return strconv.FormatInt(integer(v), 10) }
	case parquet.Float:
		return func(v parquet.Value) string { return storedNumberText(float64(v.Float()), 32) }
	case parquet.Double:
		return func(v parquet.Value) string { return numberText(v.Double(), 64) }
	case parquet.Int96: // Spark's timestamp: nanoseconds, then a Julian day
		const unixEpoch = 2440588
		local := clockIn(zone, facts)
		return func(v parquet.Value) string {
			w := v.Int96()
			return dateText(local(time.Unix((int64(w[2])-unixEpoch)*86400, int64(w[1])<<32|int64(w[0]))))
		}
	case parquet.FixedLenByteArray:
		return bytesText
	}
	return func(v parquet.Value) string {
		if utf8.Valid(v.ByteArray()) {
			return string(v.ByteArray())
		}
		return bytesText(v)
	}
}

// logicalText handles the types whose stored integer or bytes are not their value. It is nil for others.
func logicalText(logical format.LogicalTypeValue, zone string, facts *columnFacts) func(parquet.Value) string {
	switch logical := logical.(type) {
	case *format.DateType:
		return func(v parquet.Value) string { return dateText(time.Unix(integer(v)*86400, 0).UTC()) }
	case *format.TimeType:
		at := sinceEpoch(logical.Unit)
		return func(v parquet.Value) string {
			// A fraction has all its digits, so that times are in order as text.
			return strings.TrimSuffix(at(integer(v)).UTC().Format("15:04:05.000000000"), ".000000000")
		}
	case *format.TimestampType:
		at, local := sinceEpoch(logical.Unit), time.Time.UTC
		if logical.IsAdjustedToUTC { // otherwise it is a local clock's reading already
			local = clockIn(zone, facts)
		}
		return func(v parquet.Value) string { return dateText(local(at(v.Int64()))) }
	case *format.DecimalType:
		return func(v parquet.Value) string { return decimalText(v, int(logical.Scale)) }
	case *format.UUIDType:
		return func(v parquet.Value) string {
			b := v.ByteArray()
			return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
		}
	case *format.BsonType, *format.GeometryType, *format.GeographyType:
		return bytesText
	case *format.IntType:
		if logical.IsSigned {
			return nil
		}
		return func(v parquet.Value) string {
			if v.Kind() == parquet.Int32 {
				return strconv.FormatUint(uint64(v.Uint32()), 10)
			}
			return strconv.FormatUint(v.Uint64(), 10)
		}
	}
	return nil
}

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

// bytesText starts with a letter, so that it never reads as a number.
func bytesText(v parquet.Value) string { return "x" + hex.EncodeToString(v.ByteArray()) }

// intervalText spells months, days and milliseconds as ISO 8601 does.
func intervalText(v parquet.Value) string {
	part := func(i int) uint32 { return binary.LittleEndian.Uint32(v.ByteArray()[4*i:]) }
	return fmt.Sprintf("P%dM%dDT%sS", part(0), part(1), numberText(float64(part(2))/1000, 64))
}

func sinceEpoch(unit format.TimeUnit) func(int64) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.UnixMilli
	case *format.MicroSeconds:
		return time.UnixMicro
	}
	return func(n int64) time.Time { return time.Unix(0, n) }
}

// half decodes IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction.
func half(bits uint16) float64 {
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	var x float64
	switch {
	case exponent == 0:
		x = math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		x = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		x = math.Inf(1)
	default:
		return math.NaN()
	}
	if bits>>15 == 1 {
		return -x
	}
	return x
}

// decimalText keeps every digit, as a decimal may be an identifier too long for a float64.
func decimalText(v parquet.Value, scale int) string {
	const mostDigits = 1000 // as in PostgreSQL; other programs allow 38 or 76
	var text string
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		text = strconv.FormatInt(integer(v), 10)
	} else if b := v.ByteArray(); len(b) <= mostDigits {
		text = twosComplement(b).String()
	} else {
		return bytesText(v)
	}
	if scale < 0 || scale > mostDigits {
		return fmt.Sprintf("%se%d", text, -scale)
	}
	text, negative := strings.CutPrefix(text, "-")
	text = strings.Repeat("0", max(0, scale+1-len(text))) + text
	point := len(text) - scale
	text = strings.TrimSuffix(text[:point]+"."+strings.TrimRight(text[point:], "0"), ".")
	if negative {
		return "-" + text
	}
	return text
}

// twosComplement reads a signed number, the most significant byte first.
func twosComplement(b []byte) *big.Int {
	n := new(big.Int).SetBytes(b)
	if len(b) > 0 && b[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	return n
}
