package tabular

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// toText decodes a text file, and gives every line the ending "\n". A warning
// says when the encoding was a guess.
func toText(content []byte, named string) (text, warning string, err error) {
	enc := markedEncoding(content)
	if enc == nil && named != "" {
		if enc, err = namedEncoding(named); err != nil {
			return "", "", err
		}
	}
	switch {
	case enc != nil:
		if content, err = enc.NewDecoder().Bytes(content); err != nil {
			return "", "", err
		}
	case !utf8.Valid(content):
		content, warning = guessWindows(content)
	}
	// Ctrl-Z ends files from some old Windows programs.
	content = bytes.TrimRight(content, "\x1a\x00")
	// Nothing changes content from here on, and a copy would double the memory that a file takes.
	text = strings.TrimLeft(unsafe.String(unsafe.SliceData(content), len(content)), "\ufeff")
	if strings.IndexByte(text, '\r') >= 0 {
		text = lineEnds.Replace(text)
	}
	if at := strings.IndexByte(text, 0); at >= 0 {
		return "", "", fmt.Errorf("row %d holds a zero byte, so the file is damaged or is not a text file: %s", 1+strings.Count(text[:at], "\n"), readableTypes)
	}
	return text, warning, nil
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// guessWindows reads as Windows-1252 each byte that is not part of a UTF-8
// character. That also mends a file joined from parts in both encodings.
func guessWindows(content []byte) (text []byte, warning string) {
	text, first := make([]byte, 0, len(content)+len(content)/8), -1
	for len(content) > 0 {
		r, size := utf8.DecodeRune(content)
		if r == utf8.RuneError && size == 1 {
			if r = charmap.Windows1252.DecodeByte(content[0]); first < 0 {
				first = len(text)
			}
		}
		text, content = utf8.AppendRune(text, r), content[size:]
	}
	start := bytes.LastIndexAny(text[:first], "\r\n") + 1
	line, _, _ := strings.Cut(lineEnds.Replace(string(text[start:min(len(text), start+400)])), "\n")
	return text, fmt.Sprintf("the file is not UTF-8, and was read as Windows-1252, so that row %d is %.80q: if that looks wrong, name the code page with --encoding",
		1+strings.Count(lineEnds.Replace(string(text[:start])), "\n"), line)
}

// markedEncoding returns the encoding that a byte-order mark or the pattern of
// zero bytes shows, or nil.
func markedEncoding(content []byte) encoding.Encoding {
	head := content[:min(len(content), 256)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), bytes.HasPrefix(head, []byte("\xfe\xff")):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[1] > len(head)/4 && zeros[0] <= len(head)/16:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > len(head)/4 && zeros[1] <= len(head)/16:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

func namedEncoding(name string) (encoding.Encoding, error) {
	if enc, err := htmlindex.Get(name); err == nil {
		return enc, nil
	}
	if enc, err := ianaindex.IANA.Encoding(name); err == nil && enc != nil {
		return enc, nil
	}
	return nil, fmt.Errorf("unknown --encoding %q: use a name such as utf-8, windows-1250, windows-1251, macintosh, cp850, shift_jis or gbk", name)
}
