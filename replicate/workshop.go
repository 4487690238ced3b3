package replicate

import (
	"bytes"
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
	dir  string
	warn func(string)
}

// keep returns the piece stored under name, or computes and stores it. Either
// way the value has been through the encoding, so a resumed run cannot differ.
func keep[T any](ctx context.Context, w *workshop, name string, compute func(ctx context.Context) (T, error)) (T, error) {
	var none T
	var path string
	if w != nil {
		path = filepath.Join(w.dir, url.QueryEscape(name)+".json")
		value, err := load[T](path)
		if err == nil {
			return value, nil
		}
		if !errors.Is(err, fs.ErrNotExist) {
			w.warn(fmt.Sprintf("%v: computing it again", err))
		}
	}
	if err := ctx.Err(); err != nil {
		return none, err
	}
	value, err := compute(ctx)
	if err != nil {
		return none, err
	}
	// Work that was cut short may have returned early without saying so.
	if err := ctx.Err(); err != nil {
		return none, err
	}
	data, err := exactjson.Marshal(value)
	if err != nil {
		return none, fmt.Errorf("%s: %w", name, err)
	}
	if w != nil {
		if err := atomicfile.WriteBytes(path, seal(data)); err != nil {
			return none, err
		}
	}
	return exactjson.Unmarshal[T](data)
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
