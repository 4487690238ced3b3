package store

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/pricelab/pricelab/internal/run/disk"
)

// A File is a file of rows whose checksum has been verified.
type File struct {
	Path string
	footer
	checksum string
	snapshot []byte // of a growing part that another process may replace
}

// A Damage is a file that cannot be used, and why.
type Damage struct {
	Path   string
	Reason string
}

func (d Damage) Error() string { return d.Path + " " + d.Reason }

// Paths returns the files of rows in a run folder, unchecked.
func Paths(dir string) ([]string, error) {
	var paths []string
	whole := filepath.Join(dir, ReplicationsName)
	if _, err := disk.Stat(whole); err == nil {
		paths = append(paths, whole)
	} else if disk.IsPassing(err) {
		return nil, err // or the rows would be taken for absent, and their file replaced
	}
	entries, err := disk.ReadDir(filepath.Join(dir, PartsName))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), partPrefix) && strings.HasSuffix(e.Name(), ".parquet") {
			paths = append(paths, filepath.Join(dir, PartsName, e.Name()))
		}
	}
	return paths, nil
}

// List verifies the files of rows in a run folder. Set live unless the caller holds
// the folder's lock: growing parts are then read at once, so that they hold still.
func List(dir, study string, live bool) (files []File, damaged []Damage, err error) {
	paths, err := Paths(dir)
	if err != nil {
		return nil, nil, err
	}
	for _, path := range paths {
		f, err := verify(path, live)
		if err == nil && f.Study != study {
			err = Damage{path, "belongs to another study"}
		}
		d, isDamage := errors.AsType[Damage](err)
		switch {
		case isDamage:
			damaged = append(damaged, d)
		case errors.Is(err, fs.ErrNotExist):
			return nil, nil, changed(path)
		case err != nil:
			return nil, nil, err
		default:
			files = append(files, f)
		}
	}
	return files, damaged, nil
}

// ErrChanged is a reader's error when a writer has replaced or removed a listed file.
var ErrChanged = errors.New("changed while it was being read, as a run is at work there: try again")

func changed(path string) error { return fmt.Errorf("%s %w", path, ErrChanged) }

// verify checks the bytes before any parser sees them.
func verify(path string, live bool) (f File, err error) {
	err = disk.Retry(func() error {
		f, err = verifyOnce(path, live)
		return err
	})
	return f, err
}

func verifyOnce(path string, live bool) (File, error) {
	in, size, err := openSized(path)
	if err != nil {
		return File{}, err
	}
	defer in.Close()
	truncated := Damage{path, "is truncated, or is not a Parquet file"}
	var end [8]byte
	if size < int64(len(end)) {
		return File{}, truncated
	}
	if _, err := in.ReadAt(end[:], size-8); err != nil {
		return File{}, err
	}
	length := int64(binary.LittleEndian.Uint32(end[:])) + 8
	if string(end[4:]) != "PAR1" || length > size || length > 1<<28 {
		return File{}, truncated
	}
	sum := crc32.New(castagnoli)
	if _, err := io.CopyBuffer(sum, io.NewSectionReader(in, 0, size-length), make([]byte, 256<<10)); err != nil {
		return File{}, err
	}
	tail := make([]byte, length)
	if _, err := in.ReadAt(tail, size-length); err != nil {
		return File{}, err
	}
	at := bytes.LastIndex(tail, []byte(checksumMark))
	if at < 0 || at+len(checksumMark+noChecksum) > len(tail) {
		return File{}, Damage{path, "has no checksum: it is damaged, or another program wrote it"}
	}
	digits := tail[at+len(checksumMark):][:len(noChecksum)]
	f := File{Path: path, checksum: checksumMark + string(digits)}
	copy(digits, noChecksum)
	_, _ = sum.Write(tail)
	if f.checksum != fmt.Sprintf("%s%08x", checksumMark, sum.Sum32()) {
		return File{}, Damage{path, "is damaged (its checksum is wrong)"}
	}

	p, err := openParquet(in, size)
	if err != nil {
		return File{}, fmt.Errorf("%s: %w", path, err)
	}
	text, _ := p.Lookup(footerKey)
	if err := json.Unmarshal([]byte(text), &f.footer); err != nil {
		return File{}, fmt.Errorf("%s: %w", path, err)
	}
	if f.Format > Format {
		return File{}, fmt.Errorf("%s has format %d, and this pricelab reads up to %d: use a newer one", path, f.Format, Format)
	}
	if live && f.Growing {
		f.snapshot = make([]byte, size)
		_, err = in.ReadAt(f.snapshot, 0)
	}
	return f, err
}

func openSized(path string) (disk.File, int64, error) {
	in, err := disk.Open(path, os.O_RDONLY)
	if err != nil {
		return in, 0, err
	}
	info, err := in.Stat()
	if err != nil {
		return in, 0, errors.Join(err, in.Close())
	}
	return in, info.Size(), nil
}

func openParquet(r io.ReaderAt, size int64) (*parquet.File, error) {
	return parquet.OpenFile(r, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
}

// SetAside moves a damaged file where no reader looks, and returns its new path.
func SetAside(dir string, d Damage) (string, error) {
	folder := filepath.Join(dir, DamagedName)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return "", err
	}
	path := filepath.Join(folder, filepath.Base(d.Path)+"."+token())
	return path, disk.Rename(d.Path, path)
}

// Tidy removes what a killed writer left half written. The caller holds the lock.
func Tidy(dir string) {
	folders := []string{dir, filepath.Join(dir, PartsName), filepath.Join(dir, "tables"), filepath.Join(dir, "figures")}
	work, _ := os.ReadDir(filepath.Join(dir, "work")) // a replication's
	for _, e := range work {
		folders = append(folders, filepath.Join(dir, "work", e.Name()))
	}
	for _, folder := range folders {
		entries, _ := os.ReadDir(folder)
		for _, e := range entries {
			if name, ok := strings.CutPrefix(e.Name(), ".tmp-"); ok && len(name) == 26 { // atomicfile's
				_ = os.Remove(filepath.Join(folder, e.Name()))
			}
		}
	}
}
