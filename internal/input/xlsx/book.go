// Package xlsx streams the sheets of Excel workbooks (ECMA-376), in and out.
//
// It exists because excelize cannot stream what a table of data needs. Its row reader
// shows no styles, formulas or merged cells, and its row writer keeps only 15 digits.
// The tests check both directions against it.
package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"
)

// A Book is an open workbook.
type Book struct {
	// Sheets are those that hold cells, and not a chart alone.
	Sheets []Sheet
	// Recalculates is set if the writer asked for every formula to be computed on
	// opening, as those do that cannot compute them.
	Recalculates bool

	parts      map[string]*zip.File
	shared     []string // the text to which cells refer by number
	dateStyles []bool
	from1904   bool
}

// A Sheet is one tab of a workbook.
type Sheet struct {
	Name   string
	Hidden bool
	part   string
}

// ErrNotWorkbook is Open's error for a zip archive of another kind.
var ErrNotWorkbook = errors.New("not an xlsx workbook")

// Open reads all of a workbook but its cells. The caller bounds the archive's size.
func Open(archive *zip.Reader) (*Book, error) {
	b := &Book{parts: map[string]*zip.File{}}
	for _, f := range archive.File {
		b.parts[partName(f.Name)] = f
	}
	top, err := b.relations("")
	if err != nil {
		return nil, err
	}
	main := top.ofKind("officeDocument")
	if !strings.HasSuffix(main, ".xml") {
		return nil, ErrNotWorkbook
	}
	var book struct {
		XMLName    xml.Name
		Properties struct {
			From1904 string `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation struct {
			OnLoad string `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
		Sheets []struct {
			Name     string `xml:"name,attr"`
			State    string `xml:"state,attr"`
			Relation string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := b.decode(main, &book); err != nil {
		return nil, err
	}
	if book.XMLName.Local != "workbook" {
		return nil, ErrNotWorkbook
	}
	b.from1904, b.Recalculates = isTrue(book.Properties.From1904), isTrue(book.Calculation.OnLoad)
	related, err := b.relations(main)
	if err != nil {
		return nil, err
	}
	sheetParts := map[string]string{}
	for _, r := range related {
		if path.Base(r.Type) == "worksheet" {
			sheetParts[r.ID] = r.Target
		}
	}
	for _, s := range book.Sheets {
		if part, ok := sheetParts[s.Relation]; ok {
			b.Sheets = append(b.Sheets, Sheet{Name: s.Name, Hidden: s.State != "" && s.State != "visible", part: part})
		}
	}
	if len(b.Sheets) == 0 {
		return nil, errors.New("it has no sheet of cells")
	}
	return b, errors.Join(b.readStyles(related.ofKind("styles")), b.readShared(related.ofKind("sharedStrings")))
}

// partName gives one spelling to a path in the archive.
func partName(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

func isTrue(text string) bool { return text == "1" || text == "true" }

func (b *Book) open(part string) (io.ReadCloser, error) {
	f := b.parts[partName(part)]
	if f == nil {
		return nil, fmt.Errorf("%s: %w", part, fs.ErrNotExist)
	}
	return f.Open()
}

func (b *Book) decode(part string, v any) error {
	r, err := b.open(part)
	if err != nil {
		return err
	}
	defer r.Close()
	return xml.NewDecoder(r).Decode(v)
}

// relations are the links from one part to others.
type relations []struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

// relations returns a part's links, with full paths. The part "" is the archive itself.
func (b *Book) relations(part string) (relations, error) {
	var list struct {
		Items relations `xml:"Relationship"`
	}
	dir, name := path.Split(part)
	if err := b.decode(dir+"_rels/"+name+".rels", &list); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for i, r := range list.Items {
		if !path.IsAbs(r.Target) {
			list.Items[i].Target = path.Join(dir, r.Target)
		}
	}
	return list.Items, nil
}

func (list relations) ofKind(kind string) string {
	for _, r := range list {
		if path.Base(r.Type) == kind {
			return r.Target
		}
	}
	return ""
}

func (b *Book) readShared(part string) error {
	if b.parts[partName(part)] == nil {
		return nil
	}
	var text richText
	return b.walk(part, func(token xml.Token) error {
		text.take(token)
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "si" {
			b.shared = append(b.shared, text.finish())
		}
		return nil
	})
}

// walk visits each token of a part, until visit returns an error.
func (b *Book) walk(part string, visit func(xml.Token) error) error {
	r, err := b.open(part)
	if err != nil {
		return err
	}
	defer r.Close()
	decoder, depth := xml.NewDecoder(r), 0
	for {
		token, err := decoder.RawToken()
		switch {
		case errors.Is(err, io.EOF) && depth == 0:
			return nil
		case errors.Is(err, io.EOF):
			return fmt.Errorf("%s is cut short", part)
		case err != nil:
			return fmt.Errorf("%s: %w", part, err)
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
		if err := visit(token); err != nil {
			return err
		}
	}
}
