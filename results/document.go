package results

// A Document is what a command has to show: prose, tables and figures. It is
// plain data, so it can be stored and rendered again later. All text is literal.
type Document struct {
	Title string
	// Simulated marks results that rest on simulated data.
	Simulated bool
	Summary   []string // opening paragraphs
	Warnings  []string
	Sections  []Section
	// Width, if positive, is where text is wrapped when it is not written to a terminal.
	Width int
}

// A Section is one part of a Document.
type Section struct {
	// Part, if set, starts a group of sections under this heading.
	Part    string
	Title   string
	Text    []string // paragraphs
	Items   []string // a list, after the paragraphs
	Tables  []Table
	Figures []Figure
	// FiguresFirst shows the figures above the tables.
	FiguresFirst bool
}

// A Table holds cells of type string, bool, int, float64, Rounded, Flagged or nil.
// Nil and NaN are missing, as are the cells that a short row lacks.
type Table struct {
	Name    string // file name, without an extension
	Title   string
	Columns []string
	// Groups, if set, holds a heading over each column. Equal neighbours merge.
	Groups []string
	Rows   [][]any
	Notes  []string
}

// Add appends a row.
func (t *Table) Add(cells ...any) { t.Rows = append(t.Rows, cells) }

// Rounded is a cell shown with a set number of decimals. CSV and JSON keep
// its full precision.
type Rounded struct {
	Value    float64
	Decimals int
}

// Flagged is a cell that stands out. CSV and JSON hold its Cell alone.
type Flagged struct {
	Cell any
	Flag string // a footnote mark, to be explained in the table's notes
	Tone Tone
}

// A Tone shades a cell in the report.
type Tone string

// The tones.
const (
	Good     Tone = "good"
	Doubtful Tone = "doubtful"
	Bad      Tone = "bad"
	Muted    Tone = "muted"
)

// A Figure is one or more panels that share a legend.
type Figure struct {
	Name    string // file name, without an extension
	Title   string
	Caption string
	Panels  []Panel
}

// A Panel is one pair of axes.
type Panel struct {
	Title          string
	XLabel, YLabel string
	LogX, LogY     bool
	// XTicks or YTicks, if set, name the positions 0, 1, 2, ...
	XTicks, YTicks []string
	// XRules and YRules are reference lines, such as the truth.
	XRules, YRules []float64
	// XRange and YRange, if set, fix an axis. Otherwise it holds every point,
	// unless a few would flatten the rest; those are marked at the edge.
	XRange, YRange [2]float64
	Series         []Series
	Map            *Map
}

// A Series is one set of points. Series of one name have one colour everywhere.
type Series struct {
	Name string
	Mark Mark
	X, Y []float64
	// Low and High, if set, are error bars, or a band when Mark is Line, Dashed or Steps.
	Low, High []float64
}

// A Mark is how a series is drawn.
type Mark string

// The marks.
const (
	Line       Mark = "line"
	Dashed     Mark = "dashed"
	Points     Mark = "points"
	LinePoints Mark = "line-points"
	Steps      Mark = "steps"
	Bars       Mark = "bars"
	Boxes      Mark = "boxes"  // from Low to High; Points of the same name add medians and whiskers
	Ranges     Mark = "ranges" // horizontal, from Low to High at Y, with a point at X if there is one
)

// A Map colours a grid: Z[j][i] stands at X[i], Y[j]. NaN is left blank.
type Map struct {
	X, Y  []float64
	Z     [][]float64
	Label string
	// Regions, if set, names the classes 0, 1, 2, ... that Z then holds.
	Regions []string
}
