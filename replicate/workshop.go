package replicate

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

	"github.com/pricelab/pricelab/internal/atomicfile"
	"github.com/pricelab/pricelab/internal/exactjson"
)

// A workshop keeps finished pieces of work, one checksummed file each.
type workshop struct {
	// dir is named after the build and every setting, so a piece found in it is
	// what computing it again would give.
	dir string
	// other, if not empty, is such a folder of another run. It is only read.
	other    string
	readOnly bool
	warn     func(string)
}

func pieceFile(name string) string { return url.QueryEscape(name) + ".json" }

// find returns a stored piece.
func find[T any](w *workshop, name string) (value T, ok bool) {
	if w == nil {
		return value, false
	}
	value, err := load[T](filepath.Join(w.dir, pieceFile(name)))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		w.warn(fmt.Sprintf("%v, and will be computed again", err))
	}
	if err != nil && w.other != "" {
		if value, err = load[T](filepath.Join(w.other, pieceFile(name))); err == nil {
			value, err = put(w, name, value)
		}
	}
	return value, err == nil
}

// put returns the value as a resumed run would read it, so that the two cannot differ.
func put[T any](w *workshop, name string, value T) (T, error) {
	data, err := exactjson.Marshal(value)
	if err != nil {
		return value, fmt.Errorf("%s: %w", name, err)
	}
	if w != nil && !w.readOnly {
		if err := atomicfile.WriteBytes(filepath.Join(w.dir, pieceFile(name)), seal(data)); err != nil {
			return value, err
		}
	}
	return exactjson.Unmarshal[T](data)
}

// keep returns the piece stored under name, or computes and stores it.
func keep[T any](ctx context.Context, w *workshop, name string, compute func(ctx context.Context) (T, error)) (T, error) {
	value, ok := find[T](w, name)
	if ok || ctx.Err() != nil {
		return value, ctx.Err()
	}
	value, err := compute(ctx)
	// Work that was cut short may have returned early without saying so.
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return value, err
	}
	return put(w, name, value)
}

const sealFormat = `{"sha256":"%x","value":`

// seal wraps JSON in an object that holds its checksum.
func seal(data []byte) []byte {
	return fmt.Appendf(nil, sealFormat+"%s}\n", sha256.Sum256(data), data)
}

func load[T any](path string) (T, error) {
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
