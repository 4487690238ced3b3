package stata

import (
	"bytes"
	"errors"
	"fmt"
)

var errCutShort = errors.New("the Stata file is cut short")

// A cursor reads a file from its start. After its first error it returns only zeros.
type cursor struct {
	rest      []byte
	bigEndian bool
	tagged    bool
	err       error
}

func (c *cursor) damagedf(format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf("the Stata file is damaged: "+format, args...)
	}
}

// take returns the next count items of the given size.
func (c *cursor) take(count uint64, size int) []byte {
	if c.err == nil && size > 0 && count > uint64(len(c.rest)/size) {
		c.err = errCutShort
	}
	if c.err != nil {
		return nil
	}
	n := int(count) * size
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

func (c *cursor) number(size int) uint64 { return unsigned(c.take(1, size), c.bigEndian) }

// text reads a field of fixed size.
func (c *cursor) text(size int) string { return string(untilZero(c.take(1, size))) }

// skip passes over text if that comes next.
func (c *cursor) skip(text string) bool {
	rest, found := bytes.CutPrefix(c.rest, []byte(text))
	if c.err != nil || !found {
		return false
	}
	c.rest = rest
	return true
}

// tag requires text to come next, in the formats that have tags.
func (c *cursor) tag(text string) {
	if c.tagged && string(c.take(1, len(text))) != text {
		c.damagedf("%s is not in its place", text)
	}
}

// section reads what lies between the tags of that name.
func (c *cursor) section(name string, read func()) {
	c.tag("<" + name + ">")
	read()
	c.tag("</" + name + ">")
}

// unsigned decodes a number of up to 8 bytes. Those in references have 3, 5 or 6.
func unsigned(b []byte, bigEndian bool) uint64 {
	var n uint64
	for i, digit := range b {
		if bigEndian {
			n = n<<8 | uint64(digit)
		} else {
			n |= uint64(digit) << (8 * i)
		}
	}
	return n
}

// untilZero cuts a field at its first zero byte. What follows that may be anything.
func untilZero(b []byte) []byte {
	if end := bytes.IndexByte(b, 0); end >= 0 {
		return b[:end]
	}
	return b
}
