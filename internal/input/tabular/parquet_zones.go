package tabular

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"time"
	_ "time/tzdata" // Windows and small containers have no zones of their own

	"github.com/parquet-go/parquet-go"
)

// clockIn returns the function that gives what a clock in zone showed at an instant, as a time in UTC.
// A price belongs to the day on which it was seen locally.
func clockIn(zone string, facts *columnFacts) func(time.Time) time.Time {
	place, err := time.LoadLocation(zone)
	if offset, offsetErr := time.Parse("-07:00", zone); offsetErr == nil {
		_, seconds := offset.Zone()
		place, err = time.FixedZone(zone, seconds), nil
	}
	switch {
	case zone == "":
		facts.note = "names no time zone, and was read in UTC"
		return time.Time.UTC
	case err != nil || place == time.Local:
		facts.warning = fmt.Sprintf("has the unknown time zone %q, and was read in UTC", zone)
		return time.Time.UTC
	}
	facts.note = "was read in its time zone, " + zone
	return func(t time.Time) time.Time {
		t = t.In(place)
		_, offset := t.Zone()
		_, hourBefore := t.Add(-time.Hour).Zone()
		if hourBefore > offset && facts.warning == "" {
			facts.warning = fmt.Sprintf("has times in the hour that came twice on %s, when the clocks went back: "+
				"the two count as one", t.Format(time.DateOnly))
		}
		return t.Add(time.Duration(offset) * time.Second).UTC()
	}
}

// storedZones returns the time zone of each column that has one, by its header. Parquet
// itself has no place for a zone, so writers put it in a description of their own.
func storedZones(file *parquet.File) map[string]string {
	zones := map[string]string{}
	var pandas struct {
		Columns []struct {
			Name     string `json:"field_name"`
			Metadata struct{ Timezone string }
		}
	}
	text, _ := file.Lookup("pandas")
	_ = json.Unmarshal([]byte(text), &pandas) // what it cannot read has no zone, and is noted as such
	for _, column := range pandas.Columns {
		zones[column.Name] = column.Metadata.Timezone
	}
	text, _ = file.Lookup("ARROW:schema")
	if message, err := base64.StdEncoding.DecodeString(text); err == nil {
		addArrowZones(zones, message)
	}
	return zones
}

// The positions of fields in the tables of Arrow's Message.fbs and Schema.fbs.
const (
	arrowMessageHeader = 2
	arrowSchemaFields  = 1
	arrowFieldName     = 0
	arrowFieldTypeCode = 2
	arrowFieldType     = 3
	arrowFieldChildren = 5
	arrowTimestampZone = 1

	arrowTimestampCode = 10
)

// addArrowZones reads an Arrow schema, as pyarrow, R's arrow and Polars store it.
func addArrowZones(zones map[string]string, message []byte) {
	start := 4 // past the length
	if flat(message).number(0, 4) == 1<<32-1 {
		start += 4 // and the marker that precedes it
	}
	b := flat(message[min(start, len(message)):])
	// Tables can point at each other, so the walk needs bounds.
	left := 4 * maxColumns
	const longestPath = 1000
	var walk func(prefix string, fields int)
	walk = func(prefix string, fields int) {
		for i := 0; fields > 0 && i < b.number(fields, 4) && left > 0 && len(prefix) < longestPath; i++ {
			left--
			field := b.follow(fields + 4 + 4*i)
			name := prefix + b.text(b.child(field, arrowFieldName), longestPath)
			if at := b.field(field, arrowFieldTypeCode); at > 0 && b.number(at, 1) == arrowTimestampCode {
				zones[name] = b.text(b.child(b.child(field, arrowFieldType), arrowTimestampZone), longestPath)
			}
			walk(name+".", b.child(field, arrowFieldChildren))
		}
	}
	walk("", b.child(b.child(b.follow(0), arrowMessageHeader), arrowSchemaFields))
}

// A flat is a FlatBuffer. Its methods take and return offsets, of which 0 means that there is none.
type flat []byte

// number reads an unsigned number of 1, 2 or 4 bytes, or 0 out of bounds.
func (b flat) number(at, size int) int {
	var digits [4]byte
	if at >= 0 && at <= len(b)-size {
		copy(digits[:], b[at:at+size])
	}
	return int(binary.LittleEndian.Uint32(digits[:]))
}

func (b flat) follow(at int) int { return at + b.number(at, 4) }

// field finds field i of a table, through the index to which the table's first word points back.
func (b flat) field(table, i int) int {
	index := table - int(int32(b.number(table, 4)))
	entry := 4 + 2*i
	if table == 0 || entry >= b.number(index, 2) || b.number(index+entry, 2) == 0 {
		return 0
	}
	return table + b.number(index+entry, 2)
}

// child finds the table, list or text to which field i points.
func (b flat) child(table, i int) int {
	if at := b.field(table, i); at > 0 {
		return b.follow(at)
	}
	return 0
}

func (b flat) text(at, longest int) string {
	length := b.number(at, 4)
	if at <= 0 || length > longest || at+4+length > len(b) {
		return ""
	}
	return string(b[at+4:][:length])
}
