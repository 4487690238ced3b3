package tabular

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/pricelab/pricelab/internal/input/suggest"
)

// A workbook is an open xlsx file.
type workbook struct {
	*excelize.File
	hasDates, from1904 bool
}

// dateShown is a format that nothing but a date can produce.
const dateShown = `"date"yyyy`

func readWorkbook(content []byte, sheet string, want headerSet) (*grid, error) {
	file, err := excelize.OpenReader(bytes.NewReader(content), excelize.Options{UnzipSizeLimit: int64(maxBytes), ShortDatePattern: dateShown})
	if err == nil {
		defer file.Close()
	}
	switch {
	case err != nil && strings.Contains(err.Error(), "unzip size"):
		return nil, errTooLarge()
	case err != nil || file.SheetCount == 0:
		return nil, errors.New("this is a zip archive, but not an xlsx workbook, or it is damaged: unpack it, or " + readableTypes)
	}
	book := workbook{File: file}
	book.markDates()
	if sheet, err = book.chooseSheet(sheet, want); err != nil {
		return nil, err
	}
	g, err := book.read(sheet, maxRows+2)
	if err == nil && file.SheetCount > 1 {
		g.how = append(g.how, fmt.Sprintf("sheet %q", sheet))
	}
	return g, err
}

var notDateCodes = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|\\.|(?i:general)`)

// markDates gives every date style the format dateShown. A workbook stores a date
// as a number, and the streaming reader reveals a cell's style only by applying it.
func (b *workbook) markDates() {
	if props, err := b.GetWorkbookProps(); err == nil && props.Date1904 != nil {
		b.from1904 = *props.Date1904
	}
	if _, err := b.GetStyle(0); err != nil {
		return
	}
	for i := range b.Styles.CellXfs.Xf {
		style, err := b.GetStyle(i)
		if err != nil {
			continue
		}
		id := style.NumFmt
		isDate := id >= 14 && id <= 17 || id == 22 || id >= 27 && id <= 31 || id == 36 || id >= 50 && id <= 58
		if style.CustomNumFmt != nil {
			isDate = strings.ContainsAny(notDateCodes.ReplaceAllString(*style.CustomNumFmt, ""), "dDyY")
		}
		if b.Styles.CellXfs.Xf[i].NumFmtID = new(0); isDate {
			const shortDate = 14
			b.Styles.CellXfs.Xf[i].NumFmtID, b.hasDates = new(shortDate), true
		}
	}
}

// chooseSheet returns the sheet named, or else the only one that holds the most wanted headers.
func (b *workbook) chooseSheet(named string, want headerSet) (string, error) {
	sheets := b.GetSheetList()
	if named != "" {
		if i := slices.IndexFunc(sheets, func(s string) bool { return strings.EqualFold(s, named) }); i >= 0 {
			return sheets[i], nil
		}
		return "", suggest.Unknown("sheet", named, sheets)
	}
	if len(sheets) == 1 {
		return sheets[0], nil
	}
	var best []string
	most := 0
	for _, sheet := range sheets {
		g, err := b.read(sheet, sampleRows)
		if visible, _ := b.GetSheetVisible(sheet); err != nil || !visible || len(g.rows) < 2 {
			continue
		}
		if _, matches := g.bestHeader(want); matches > most {
			best, most = []string{sheet}, matches
		} else if matches == most {
			best = append(best, sheet)
		}
	}
	switch len(best) {
	case 0:
		return sheets[0], nil
	case 1:
		return best[0], nil
	default:
		return "", fmt.Errorf("the data could be on any of the sheets %q: choose one with --sheet", best)
	}
}

// read returns at most limit rows of a sheet, with numbers in full, not as they are shown.
func (b *workbook) read(sheet string, limit int) (*grid, error) {
	stored, err := b.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer stored.Close()
	var shown *excelize.Rows
	if b.hasDates {
		if shown, err = b.Rows(sheet); err != nil {
			return nil, err
		}
		defer shown.Close()
	}
	g := &grid{}
	for number := 1; len(g.rows) < limit && stored.Next(); number++ {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		if err == nil && b.hasDates && shown.Next() {
			err = b.spellDates(cells, shown)
		}
		if err != nil {
			return nil, fmt.Errorf("row %d: %w", number, err)
		}
		for _, cell := range cells {
			g.add(cell)
		}
		if err := g.endRow(number); err != nil {
			return nil, err
		}
	}
	return g, stored.Error()
}

func (b *workbook) spellDates(cells []string, shown *excelize.Rows) error {
	texts, err := shown.Columns()
	for j, text := range texts[:min(len(texts), len(cells))] {
		if serial, err := strconv.ParseFloat(cells[j], 64); err == nil && strings.HasPrefix(text, "date") {
			if t, err := excelize.ExcelDateToTime(serial, b.from1904); err == nil {
				cells[j] = dateText(t.Round(time.Second))
			}
		}
	}
	return err
}
