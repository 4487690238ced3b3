package script

import (
	"encoding/binary"
	"errors"
	"math"
	"strings"
)

// A request or an answer is a list of columns, each of which names its frame. Numbers
// travel as their bits, which is exact and far quicker than text. In little-endian order:
//
//	int32 × 3            the counts of columns, of strings, and of the strings' bytes
//	int32 × 3 a column   its kind, its length, and the count of its labels
//	strings              for each column its frame, its name and its labels; each in UTF-8, ended by a zero byte
//	values               for each column its reals, as float64, or its codes, as int32
//
// Frames that are not data have a name that starts with a point.
const (
	callFrame   = ".call"   // in a request the seed and n; in an answer any error and warnings
	valuesFrame = ".values" // the known values, or a simulator's parameters
	answerFrame = ".answer" // an estimator's table
	truthFrame  = ".truth"
)

var order = binary.LittleEndian

// encode appends a message to buffer.
func encode(buffer []byte, frames []frame) []byte {
	var shapes []int
	var text []byte
	count := 0
	for _, f := range frames {
		for _, c := range f.columns {
			shapes = append(shapes, int(c.kind), c.len(), len(c.labels))
			for _, s := range append([]string{f.name, c.name}, c.labels...) {
				text = append(append(text, strings.ReplaceAll(s, "\x00", "")...), 0)
				count++
			}
		}
	}
	for _, n := range append([]int{len(shapes) / 3, count, len(text)}, shapes...) {
		buffer = order.AppendUint32(buffer, uint32(n))
	}
	buffer = append(buffer, text...)
	for _, f := range frames {
		for _, c := range f.columns {
			for _, x := range c.reals {
				buffer = order.AppendUint64(buffer, math.Float64bits(x))
			}
			for _, code := range c.codes {
				buffer = order.AppendUint32(buffer, uint32(code))
			}
		}
	}
	return buffer
}

var errGarbled = errors.New("the answer is cut short or garbled")

// A cursor reads a message. After a fault it gives only empty values.
type cursor struct {
	rest    []byte
	garbled bool
}

func (c *cursor) take(count, size int) []byte {
	if c.garbled || count < 0 || count > len(c.rest)/size {
		c.garbled = true
		return nil
	}
	taken := c.rest[:count*size]
	c.rest = c.rest[count*size:]
	return taken
}

func (c *cursor) integers(count int) []int32 {
	raw := c.take(count, 4)
	values := make([]int32, len(raw)/4)
	for i := range values {
		values[i] = int32(order.Uint32(raw[4*i:]))
	}
	return values
}

func (c *cursor) reals(count int) []float64 {
	raw := c.take(count, 8)
	values := make([]float64, len(raw)/8)
	for i := range values {
		values[i] = math.Float64frombits(order.Uint64(raw[8*i:]))
	}
	return values
}

func decode(message []byte) ([]frame, error) {
	in := cursor{rest: message}
	counts := in.integers(3)
	if in.garbled {
		return nil, errGarbled
	}
	shapes := in.integers(3 * int(counts[0]))
	text := strings.Split(strings.ToValidUTF8(string(in.take(int(counts[2]), 1)), "?"), "\x00")
	var frames []frame
	for ; len(shapes) >= 3; shapes = shapes[3:] {
		c, length, labels := column{kind: kind(shapes[0])}, int(shapes[1]), int(shapes[2])
		if c.kind < realKind || c.kind > listKind || labels < 0 || labels > len(text)-2 {
			return nil, errGarbled
		}
		if len(frames) == 0 || frames[len(frames)-1].name != text[0] {
			frames = append(frames, frame{name: text[0]})
		}
		c.name, c.labels, text = text[1], text[2:2+labels], text[2+labels:]
		if c.holdsReals() {
			c.reals = in.reals(length)
		} else {
			c.codes = in.integers(length)
		}
		for _, code := range c.codes {
			if c.holdsText() && code != missingCode && (code < 1 || int(code) > labels) {
				return nil, errGarbled
			}
		}
		last := &frames[len(frames)-1]
		last.columns = append(last.columns, c)
	}
	if in.garbled {
		return nil, errGarbled
	}
	return frames, nil
}
