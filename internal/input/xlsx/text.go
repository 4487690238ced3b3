package xlsx

import (
	"encoding/xml"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// A richText gathers the runs of a string, which may each have a font of their own.
type richText struct {
	text     []byte
	inText   bool
	phonetic bool // within a guide to pronunciation, which is no part of the value
}

func (r *richText) take(token xml.Token) {
	switch token := token.(type) {
	case xml.StartElement:
		r.inText = token.Name.Local == "t"
		r.phonetic = r.phonetic || token.Name.Local == "rPh"
	case xml.EndElement:
		r.inText = false
		r.phonetic = r.phonetic && token.Name.Local != "rPh"
	case xml.CharData:
		if r.inText && !r.phonetic {
			r.text = append(r.text, token...)
		}
	}
}

// finish returns the string, and starts another.
func (r *richText) finish() string {
	text := unescape(string(r.text))
	r.text = r.text[:0]
	return text
}

// A workbook spells a character that XML forbids by its code, as in _x000D_.
var (
	escaped     = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)
	needsEscape = regexp.MustCompile(`_x[0-9A-Fa-f]{4}|[\x00-\x08\x0b\x0c\x0e-\x1f]`)
)

func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escaped.ReplaceAllStringFunc(text, func(code string) string {
		n, _ := strconv.ParseUint(code[2:6], 16, 16)
		return string(rune(n))
	})
}

func escape(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r == '_' || r < ' ' }) {
		return text
	}
	return needsEscape.ReplaceAllStringFunc(text, func(found string) string {
		return fmt.Sprintf("_x%04X_%s", found[0], found[1:])
	})
}
