// Package tomlfile reads experiment and specification files. It accepts them as
// any editor saves them, and ignores nothing: an unknown key is an error that
// gives its line and the nearest valid key.
package tomlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/pricelab/pricelab/internal/input/suggest"
)

// maxSize is far above any real settings file, and catches a data file given by mistake.
const maxSize = 1 << 20

// A File is a decoded file. It places errors in values that only the caller can judge.
type File struct {
	name string
	text []byte
}

// Decode reads the file at path into v, a pointer to a struct with toml tags.
func Decode(path string, v any) (File, error) {
	f, err := os.Open(path)
	if err != nil {
		return File{}, err
	}
	defer f.Close()
	raw, err := io.ReadAll(io.LimitReader(f, maxSize+1))
	if err != nil {
		return File{}, err
	}
	if len(raw) > maxSize {
		return File{}, fmt.Errorf("%s: over 1 MB, which is too large for a TOML settings file", path)
	}
	return Parse(path, raw, v)
}

// Parse is Decode for a file already in memory.
func Parse(name string, raw []byte, v any) (File, error) {
	f := File{name, toUTF8(raw)}
	err := toml.NewDecoder(bytes.NewReader(f.text)).DisallowUnknownFields().Decode(v)
	if err == nil {
		return f, f.checkRepeats(reflect.TypeOf(v))
	}
	if missing, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		first := missing.Errors[0]
		line, _ := first.Position()
		return f, fmt.Errorf("%s:%d: %w", name, line, unknownKey(reflect.TypeOf(v), first.Key()))
	}
	if bad, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := bad.Position()
		return f, fmt.Errorf("%s:%d: %s", name, line, f.describe(bad, line))
	}
	return f, fmt.Errorf("%s: %s", name, strings.TrimPrefix(err.Error(), "toml: "))
}

// At prefixes err with the file's name and the line of a key, given by its path
// from the top: At(err, "set", "fee").
func (f File) At(err error, key ...string) error {
	if line := f.line(key); line > 0 {
		return fmt.Errorf("%s:%d: %w", f.name, line, err)
	}
	return fmt.Errorf("%s: %w", f.name, err)
}

// line returns the first line that sets key or the inline table around it, or 0.
func (f File) line(key []string) int { return f.lineWhere(key, strings.EqualFold) }

func (f File) lineWhere(key []string, same func(a, b string) bool) int {
	var p unstable.Parser
	p.Reset(f.text)
	var table []string
	for p.NextExpression() {
		node := p.Expression()
		var path []string
		if node.Kind == unstable.KeyValue {
			path = slices.Clone(table)
		}
		line := 0
		for it := node.Key(); it.Next(); {
			path = append(path, string(it.Node().Data))
			line = 1 + bytes.Count(f.text[:it.Node().Raw.Offset], []byte("\n"))
		}
		if node.Kind != unstable.KeyValue {
			table = path
		}
		n := min(len(path), len(key))
		if (node.Kind == unstable.KeyValue || n == len(key)) && slices.EqualFunc(path[:n], key[:n], same) {
			return line
		}
	}
	return 0
}

// toUTF8 undoes what editors do to plain text.
func toUTF8(raw []byte) []byte {
	fallback := transform.Transformer(transform.Nop)
	switch {
	case len(raw) > 1 && raw[1] == 0:
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case len(raw) > 1 && raw[0] == 0:
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	case !utf8.Valid(raw):
		fallback = charmap.Windows1252.NewDecoder()
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(fallback), raw)
	if err != nil {
		return raw
	}
	return []byte(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text)))
}

// unknownKey walks t along key, and reports the first part that names no field.
func unknownKey(t reflect.Type, key []string) error {
	for _, part := range key {
		for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
			t = t.Elem()
		}
		if t.Kind() == reflect.Map {
			t = t.Elem()
			continue
		}
		if t.Kind() != reflect.Struct {
			break
		}
		names, types := fields(t)
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, part) })
		if i < 0 {
			return suggest.Unknown("key", part, names)
		}
		t = types[i]
	}
	return fmt.Errorf("unknown key %q", strings.Join(key, "."))
}

func fields(t reflect.Type) (names []string, types []reflect.Type) {
	for _, field := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		if !field.IsExported() || name == "-" || field.Anonymous && name == "" {
			continue
		}
		if name == "" {
			name = strings.ToLower(field.Name)
		}
		names, types = append(names, name), append(types, field.Type)
	}
	return names, types
}

var mismatch = regexp.MustCompile(`cannot (?:decode|store) TOML (.+?) into .*?(\S+)$`)

// describe words a decoding error for someone who has never seen the Go types.
func (f File) describe(bad *toml.DecodeError, line int) string {
	message := strings.TrimPrefix(bad.Error(), "toml: ")
	if m := mismatch.FindStringSubmatch(message); m != nil {
		message = fmt.Sprintf("want %s, not a TOML %s", wanted(m[2]), m[1])
	}
	lines := strings.Split(string(f.text), "\n")
	if line < 1 || line > len(lines) {
		return message
	}
	source := strings.TrimSpace(lines[line-1])
	if strings.ContainsAny(source, "“”‘’") {
		message += ` (use straight quotes, ")`
	}
	if strings.ContainsRune(source, '\u00a0') && strings.Contains(message, "U+00C2") {
		message = "a no-break space, as a web page or word processor leaves: type a plain one"
	}
	return fmt.Sprintf("%s, in %.100q", message, source)
}

func wanted(goType string) string {
	switch {
	case strings.HasPrefix(goType, "[]"):
		return "a list in square brackets"
	case strings.HasPrefix(goType, "int"), strings.HasPrefix(goType, "uint"):
		return "a whole number"
	case strings.HasPrefix(goType, "float"):
		return "a number"
	case goType == "string":
		return "text in quotes"
	case goType == "bool":
		return "true or false"
	default:
		return "a table"
	}
}
