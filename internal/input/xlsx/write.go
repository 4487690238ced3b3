package xlsx

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strconv"
	"unicode/utf8"
)

const (
	schemas     = "http://schemas.openxmlformats.org/"
	mainSpace   = `xmlns="` + schemas + `spreadsheetml/2006/main"`
	linkTypes   = schemas + "officeDocument/2006/relationships"
	openLinks   = `<Relationships xmlns="` + schemas + `package/2006/relationships">`
	contentType = "application/vnd.openxmlformats-officedocument.spreadsheetml."

	longestText = 32_767 // characters in a cell
)

// fixedParts are the rest of a workbook that has one sheet and no styling.
var fixedParts = []struct{ name, content string }{
	{"[Content_Types].xml", `<Types xmlns="` + schemas + `package/2006/content-types">` +
		`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>` +
		`<Default Extension="xml" ContentType="application/xml"/>` +
		`<Override PartName="/xl/workbook.xml" ContentType="` + contentType + `sheet.main+xml"/>` +
		`<Override PartName="/xl/worksheets/sheet1.xml" ContentType="` + contentType + `worksheet+xml"/>` +
		`<Override PartName="/xl/styles.xml" ContentType="` + contentType + `styles+xml"/></Types>`},
	{"_rels/.rels", openLinks +
		`<Relationship Id="rId1" Type="` + linkTypes + `/officeDocument" Target="xl/workbook.xml"/></Relationships>`},
	{"xl/workbook.xml", `<workbook ` + mainSpace + ` xmlns:r="` + linkTypes + `">` +
		`<sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>`},
	{"xl/_rels/workbook.xml.rels", openLinks +
		`<Relationship Id="rId1" Type="` + linkTypes + `/worksheet" Target="worksheets/sheet1.xml"/>` +
		`<Relationship Id="rId2" Type="` + linkTypes + `/styles" Target="styles.xml"/></Relationships>`},
	{"xl/styles.xml", `<styleSheet ` + mainSpace + `>` +
		`<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>` +
		`<fills count="2"><fill><patternFill patternType="none"/></fill>` +
		`<fill><patternFill patternType="gray125"/></fill></fills>` +
		`<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>` +
		`<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>` +
		`<cellXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>` +
		`<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`},
}

// Write saves a header and its rows as a workbook of one sheet, in constant memory.
// cell returns nil, an int64, a float64, a bool or a string. Text is never a formula.
func Write(w io.Writer, header []string, rows int, cell func(row, column int) any) error {
	if rows >= MaxRows || len(header) > MaxColumns {
		return fmt.Errorf("a sheet holds %d rows of %d columns, and there are %d of %d: use .csv, .dta or .parquet",
			MaxRows-1, MaxColumns, rows, len(header))
	}
	archive := zip.NewWriter(w)
	for _, part := range fixedParts {
		out, err := archive.Create(part.name)
		if err != nil {
			return err
		}
		if _, err := io.WriteString(out, xml.Header+part.content); err != nil {
			return err
		}
	}
	part, err := archive.Create("xl/worksheets/sheet1.xml")
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(part, 1<<16) // keeps its first error for Flush
	_, _ = fmt.Fprintf(out, `%s<worksheet %s><dimension ref="A1:%s"/><sheetData>`,
		xml.Header, mainSpace, CellName(max(0, len(header)-1), rows+1))
	for i := -1; i < rows; i++ {
		_, _ = fmt.Fprintf(out, `<row r="%d">`, i+2)
		for j, name := range header {
			var value any = name
			if i >= 0 {
				value = cell(i, j)
			}
			writeCell(out, CellName(j, i+2), value)
		}
		_, _ = out.WriteString("</row>")
	}
	_, _ = out.WriteString("</sheetData></worksheet>")
	if err := out.Flush(); err != nil {
		return err
	}
	return archive.Close()
}

func writeCell(out *bufio.Writer, name string, value any) {
	switch v := value.(type) {
	case bool:
		digit := 0
		if v {
			digit = 1
		}
		_, _ = fmt.Fprintf(out, `<c r="%s" t="b"><v>%d</v></c>`, name, digit)
	case int64:
		if v >= 1<<53 || v <= -1<<53 { // a spreadsheet would round it
			writeText(out, name, strconv.FormatInt(v, 10))
			return
		}
		_, _ = fmt.Fprintf(out, `<c r="%s"><v>%d</v></c>`, name, v)
	case float64:
		if math.IsInf(v, 0) || math.IsNaN(v) {
			writeText(out, name, fmt.Sprint(v))
			return
		}
		_, _ = fmt.Fprintf(out, `<c r="%s"><v>%v</v></c>`, name, v)
	case string:
		writeText(out, name, v)
	}
}

func writeText(out *bufio.Writer, name, text string) {
	if utf8.RuneCountInString(text) > longestText {
		text = string([]rune(text)[:longestText])
	}
	_, _ = fmt.Fprintf(out, `<c r="%s" t="inlineStr"><is><t xml:space="preserve">`, name)
	_ = xml.EscapeText(out, []byte(escape(text)))
	_, _ = out.WriteString("</t></is></c>")
}
