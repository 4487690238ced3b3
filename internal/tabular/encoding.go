package tabular

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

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
	guessed := enc == nil && !utf8.Valid(content)
	if guessed {
		enc = charmap.Windows1252
	}
	if enc != nil {
		if content, err = enc.NewDecoder().Bytes(content); err != nil {
			return "", "", err
		}
	}
	// Ctrl-Z ends files from some old Windows programs.
	text = strings.TrimLeft(string(bytes.TrimRight(content, "\x1a\x00")), "\ufeff")
	if strings.IndexByte(text, 0) >= 0 {
		return "", "", errors.New("this is not a text file: " + readableTypes)
	}
	if strings.IndexByte(text, '\r') >= 0 {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	if guessed {
		at := strings.IndexFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
		line, _, _ := strings.Cut(text[strings.LastIndexByte(text[:at], '\n')+1:], "\n")
		warning = fmt.Sprintf("the file is not UTF-8, and was read as Windows-1252, so that row %d is %.60q: if that looks wrong, name the code page with --encoding",
			1+strings.Count(text[:at], "\n"), line)
	}
	return text, warning, nil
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
