package exhibit

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"github.com/pricelab/pricelab/internal/run/atomicfile"
	"github.com/pricelab/pricelab/internal/run/exactjson"
)

// A Workshop keeps finished pieces of work, one checksummed file each.
type Workshop struct {
	// Dir is named after the build and every setting, so a piece found in it is
	// what computing it again would give.
	Dir string
	// Other, if not empty, is such a folder of another run. It is only read.
	Other    string
	ReadOnly bool
	Warn     func(string)
}

// PieceFile names the file that keeps a piece of work.
func PieceFile(name string) string { return url.QueryEscape(name) + ".json" }

// Find returns a stored piece.
func Find[T any](w *Workshop, name string) (value T, ok bool) {
	if w == nil {
		return value, false
	}
	value, err := Load[T](filepath.Join(w.Dir, PieceFile(name)))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		w.Warn(fmt.Sprintf("%v, and will be computed again", err))
	}
	if err != nil && w.Other != "" {
		if value, err = Load[T](filepath.Join(w.Other, PieceFile(name))); err == nil {
			value, err = Put(w, name, value)
		}
	}
	return value, err == nil
}

// Put returns the value as a resumed run would read it, so that the two cannot differ.
func Put[T any](w *Workshop, name string, value T) (T, error) {
	data, err := exactjson.Marshal(value)
	if err != nil {
		return value, fmt.Errorf("%s: %w", name, err)
	}
	if w != nil && !w.ReadOnly {
		if err := atomicfile.WriteBytes(filepath.Join(w.Dir, PieceFile(name)), seal(data)); err != nil {
			return value, err
		}
	}
	return exactjson.Unmarshal[T](data)
}

// keep returns the piece stored under name, or computes and stores it.
func keep[T any](ctx context.Context, w *Workshop, name string, compute func(ctx context.Context) (T, error)) (T, error) {
	value, ok := Find[T](w, name)
	if ok || ctx.Err() != nil {
		return value, ctx.Err()
	}
	value, err := compute(ctx)
	// Work that was cut short may have returned early without saying so.
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return value, err
	}
	return Put(w, name, value)
}

const sealFormat = `{"sha256":"%x","value":`

// seal wraps JSON in an object that holds its checksum.
func seal(data []byte) []byte {
	return fmt.Appendf(nil, sealFormat+"%s}\n", sha256.Sum256(data), data)
}

// Load reads a piece's file, and checks it against its checksum.
func Load[T any](path string) (T, error) {
	var none T
	sealed, err := os.ReadFile(path)
	if err != nil {
		return none, err
	}
	_, data, _ := bytes.Cut(sealed, []byte(`"value":`))
	data = bytes.TrimSuffix(data, []byte("}\n"))
	if !bytes.Equal(seal(data), sealed) {
		return none, fmt.Errorf("%s is damaged", path)
	}
	value, err := exactjson.Unmarshal[T](data)
	if err != nil {
		return none, fmt.Errorf("%s: %w", path, err)
	}
	return value, nil
}
