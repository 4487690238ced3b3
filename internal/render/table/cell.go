package table

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
)

// Plain reduces any value, such as a named string or a *float64, to nil, string,
// bool, int64 or float64. NaN is nil.
func Plain(value any) any {
	if value == nil {
		return nil
	}
	switch v := reflect.ValueOf(value); {
	case v.CanFloat():
		if math.IsNaN(v.Float()) {
			return nil
		}
		return v.Float()
	case v.CanInt():
		return v.Int()
	case v.CanUint() && v.Uint() <= math.MaxInt64:
		return int64(v.Uint())
	case v.Kind() == reflect.Bool:
		return v.Bool()
	case v.Kind() == reflect.Pointer:
		if v.IsNil() {
			return nil
		}
		return Plain(v.Elem().Interface())
	}
	return fmt.Sprint(value)
}

// CellOf returns the cell that holds a value as Plain gives it.
func CellOf(plain any) Cell {
	switch v := plain.(type) {
	case string:
		return Cell{Kind: Text, Text: v}
	case bool:
		return Cell{Kind: Bool, Text: strconv.FormatBool(v)}
	case int64:
		return Cell{Kind: Integer, Text: strconv.FormatInt(v, 10)}
	case float64:
		return Cell{Kind: Real, Value: v}
	}
	return Cell{}
}
