// Package exactjson stores values as JSON and reads them back unchanged.
//
// Unlike encoding/json it keeps NaN and the infinities, and it refuses a type
// that it would store only in part, such as a struct with an unexported field.
// Equal values give equal bytes.
package exactjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
)

// dynamic holds the types that an interface may contain, beside string, bool and
// finite float64, which JSON tells apart by itself.
var dynamic = map[string]reflect.Type{
	"int": reflect.TypeFor[int](), "int64": reflect.TypeFor[int64](), "float64": reflect.TypeFor[float64](),
}

// Register lets interfaces hold a T. Call it from init.
func Register[T any]() {
	t := reflect.TypeFor[T]()
	dynamic[t.Name()] = t
}

var preparers = map[reflect.Type]func(reflect.Value) reflect.Value{}

// Prepare has Marshal pass each T, a struct, through f first. Call it from init.
func Prepare[T any](f func(T) T) {
	preparers[reflect.TypeFor[T]()] = func(v reflect.Value) reflect.Value { return reflect.ValueOf(f(v.Interface().(T))) }
}

// Marshal encodes value.
func Marshal(value any) ([]byte, error) {
	tree, err := encode(reflect.ValueOf(value))
	if err != nil {
		return nil, err
	}
	return json.Marshal(tree)
}

// Unmarshal decodes what Marshal made of a T.
func Unmarshal[T any](data []byte) (value T, err error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	var tree any
	if err := decoder.Decode(&tree); err != nil {
		return value, err
	}
	err = decode(tree, reflect.ValueOf(&value).Elem())
	return value, err
}

func encode(v reflect.Value) (any, error) {
	switch kind := v.Kind(); {
	case kind == reflect.Invalid:
		return nil, nil
	case v.CanFloat():
		if x := v.Float(); math.IsNaN(x) || math.IsInf(x, 0) {
			return fmt.Sprint(x), nil
		}
		return v.Float(), nil
	case v.CanInt():
		return v.Int(), nil
	case v.CanUint():
		return v.Uint(), nil
	case kind == reflect.Bool:
		return v.Bool(), nil
	case kind == reflect.String:
		return v.String(), nil
	case kind == reflect.Struct:
		return encodeStruct(v)
	case kind == reflect.Array, kind == reflect.Slice && !v.IsNil():
		return encodeList(v)
	case kind == reflect.Func && !v.IsNil(), kind == reflect.Chan, v.CanComplex(), kind == reflect.UnsafePointer:
	case v.IsNil():
		return nil, nil
	case kind == reflect.Pointer:
		return encode(v.Elem())
	case kind == reflect.Interface:
		return encodeDynamic(v.Elem())
	case kind == reflect.Map && v.Type().Key().Kind() == reflect.String:
		return encodeMap(v)
	}
	return nil, fmt.Errorf("cannot store a %s", v.Type())
}

func encodeList(v reflect.Value) (_ any, err error) {
	items := make([]any, v.Len())
	for i := range items {
		if items[i], err = encode(v.Index(i)); err != nil {
			return nil, err
		}
	}
	return items, nil
}

func encodeMap(v reflect.Value) (_ any, err error) {
	items := map[string]any{}
	for key, item := range v.Seq2() {
		if items[key.String()], err = encode(item); err != nil {
			return nil, err
		}
	}
	return items, nil
}

func encodeStruct(v reflect.Value) (any, error) {
	if prepare := preparers[v.Type()]; prepare != nil {
		v = prepare(v)
	}
	fields := map[string]any{}
	for field, value := range v.Fields() {
		if !field.IsExported() {
			return nil, fmt.Errorf("cannot store a %s: its field %s is not exported", v.Type(), field.Name)
		}
		item, err := encode(value)
		if err != nil {
			return nil, err
		}
		if item != nil && item != "" && item != false {
			fields[field.Name] = item
		}
	}
	return fields, nil
}

func encodeDynamic(v reflect.Value) (any, error) {
	item, err := encode(v)
	if err != nil {
		return nil, err
	}
	switch item.(type) {
	case string, bool, float64:
		if reflect.TypeOf(item) == v.Type() {
			return item, nil
		}
	}
	if dynamic[v.Type().Name()] != v.Type() {
		return nil, fmt.Errorf("cannot store a %s in an interface", v.Type())
	}
	return map[string]any{v.Type().Name(): item}, nil
}

var errShape = errors.New("the stored value has another shape")

func decode(tree any, v reflect.Value) error {
	switch v.Kind() {
	case reflect.Pointer:
		if tree == nil {
			return nil
		}
		v.Set(reflect.New(v.Type().Elem()))
		return decode(tree, v.Elem())
	case reflect.Interface:
		return decodeDynamic(tree, v)
	}
	switch t := tree.(type) {
	case nil:
		return nil
	case json.Number:
		return decodeScalar(string(t), v)
	case string:
		return decodeScalar(t, v)
	case bool:
		if v.Kind() == reflect.Bool {
			v.SetBool(t)
			return nil
		}
	case []any:
		return decodeList(t, v)
	case map[string]any:
		return decodeObject(t, v)
	}
	return errShape
}

func decodeScalar(text string, v reflect.Value) error {
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
		return nil
	case v.CanFloat():
		x, err := strconv.ParseFloat(text, 64)
		v.SetFloat(x)
		return err
	case v.CanInt():
		n, err := strconv.ParseInt(text, 10, v.Type().Bits())
		v.SetInt(n)
		return err
	case v.CanUint():
		n, err := strconv.ParseUint(text, 10, v.Type().Bits())
		v.SetUint(n)
		return err
	}
	return errShape
}

func decodeList(items []any, v reflect.Value) error {
	if v.Kind() == reflect.Slice {
		v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	} else if v.Kind() != reflect.Array || v.Len() != len(items) {
		return errShape
	}
	for i, item := range items {
		if err := decode(item, v.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func decodeObject(items map[string]any, v reflect.Value) error {
	switch {
	case v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			if !field.IsExported() {
				return errShape
			}
			if err := decode(items[field.Name], value); err != nil {
				return err
			}
		}
	case v.Kind() == reflect.Map && v.Type().Key().Kind() == reflect.String:
		v.Set(reflect.MakeMap(v.Type()))
		for key, item := range items {
			value := reflect.New(v.Type().Elem()).Elem()
			if err := decode(item, value); err != nil {
				return err
			}
			v.SetMapIndex(reflect.ValueOf(key).Convert(v.Type().Key()), value)
		}
	default:
		return errShape
	}
	return nil
}

func decodeDynamic(tree any, v reflect.Value) error {
	if tree == nil {
		return nil
	}
	if v.NumMethod() > 0 {
		return errShape
	}
	switch t := tree.(type) {
	case string, bool:
		v.Set(reflect.ValueOf(t))
		return nil
	case json.Number:
		return decodeDynamic(map[string]any{"float64": t}, v)
	case map[string]any:
		for name, item := range t {
			if dynamic[name] == nil || len(t) > 1 {
				break
			}
			value := reflect.New(dynamic[name]).Elem()
			err := decode(item, value)
			v.Set(value)
			return err
		}
	}
	return errShape
}
