package tablefile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/hypertile/hypertile/internal/grid"
)

func columns(names ...string) Format { return Format{Columns: names} }

func checkRead(t *testing.T, text string, format Format, want Table) {
	t.Helper()
	got, err := Read(iotest.OneByteReader(strings.NewReader(text)), format)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%.200q:\n got %v, error %v\nwant %v", text, got, err, want)
	}
}

// curve is the table that all of spellings hold.
func curve(name string) Table {
	t := Table{Axes: [][]float64{{-1, 0.5, 0.5, 1250}}, Values: []float64{0, 2.5, 0.001, 4}}
	if name != "" {
		t.Names = []string{name}
	}
	return t
}

var spellings = []struct {
	text, name string
	format     Format
}{
	{text: "x,f\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "x"},
	{text: "-1,0\r0.5,2.5\r0.5,0.001\r1250,4"},
	{text: "\ufeff-1, 0\r\n.5, 2.5\r\n+0.5, 1e-3\r\n1250., 4\r\n\x1a"},
	{text: "x,f\n1250,4\n0.5,0.001\n0.5,2.5\n-1,-0\n", name: "x"},
	{text: "sep=;\nx;f;;\n-1;0;;\n;;;\n0,5;2,5;;\n0,5;1,0E-03\n1.250;4\n", name: "x"},
	{text: "x\tf\n\u22121\t0\n0,5\t2,5\n0,5\t0,001\n1\u202f250\t4\n", name: "x"},
	{text: "x\tf\n-1\t\t0\n0.5\t2.5\n0.5\t0.001\n1,250.0\t\t4\n", name: "x"},
	{text: "\"x, in m\",\"f\"\n\"-1\",\"0\"\n\"0,5\",\"2,5\"\n\"0,5\",\"0,001\"\n1250,4\n", name: "x, in m"},
	{text: "\"x\n(m)\",f\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "x (m)", format: columns("X", "F")},
	{text: "Run 42 of 2020\n\n  x (m)   f (1/m)\n  -----   -------\n -1.0D+00 0.0d0\n  5.0D-01 2.5\t\n  0.5 0.1-002 ! dip\n  1.250000+3 4\n", name: "x (m)"},
	{text: "photon energy   flux\n-1 0\n0,5 2,5\n0,5 0,001\n1250 4\n", name: "photon energy"},
	{text: "# made by hand\n# x f\n-1,0\n% one\n0.5,2.5 # two\n// three\n0.5,0.001\n\"# four, five\"\n1250,4\n", name: "x"},
	{text: strings.Repeat("# 1 2 3\n", 9000) + "-1 0\n0.5 2.5\n0.5 0.001\n1250 4\n"},
	{text: "Title, subtitle\nLatitude,40.1,Longitude,3\nT,300\nx,f\n[m],[1/m]\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "x"},
	{text: "Source:,bench\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n"},
	{text: ",x,f\n0,-1,0\n1,0.5,2.5\n2,0.5,0.001\n3,1250,4\n", name: "x"},
	{text: ",,x,f,note\n,,-1,0\n,,0.5,2.5,see 3\n,,0.5,0.001\n,,1250,4,ok\n", name: "x"},
	{text: "| x | f |\n|---|---|\n| -1 | 0 |\n| 0.5 | 2.5 |\n| 0.5 | 0.001 |\n| 1250 | 4 |\n", name: "x"},
	{text: "f,error,X\n0,,-1\n2.5,n/a,0.5\n0.001,-3,0.5\n4,1,1250\n", name: "X", format: columns("x", "1")},
	{text: "x,f\nm,1/m\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "x", format: columns("x", "f")},
	{text: "x,f\nnm,W*m-2*nm-1\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "x"},
	{text: "# x f\n# MeV 1/MeV\n-1 0\n0.5 2.5\n0.5 0.001\n1250 4\n", name: "x"},
	{text: "x;f\ndeg;-\n-1;0\n0,5;2,5\n0,5;0,001\n1250;4\n", name: "x"},
	{text: "# two masses\nm W\n-1 0\n0.5 2.5\n0.5 0.001\n1250 4\n", name: "m"},
	{text: "Solar spectrum\nx f\n-1 0\n0.5 2.5\n0.5 0.001\n1250 4\n", name: "x"},
	{text: "2020-01-02 12:00\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n"},
	{text: "Value,Frequency\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "Value"},
	{text: "x,2020,2021\n-1,1,0\n0.5,1,2.5\n0.5,1,0.001\n1250,1,4\n", name: "x", format: columns("x", "2021")},
	{text: "x,3,1\n-1,0,1\n0.5,2.5,1\n0.5,0.001,1\n1250,4,1\n", name: "x", format: columns("x", "name:3")},
	{text: "x,3,1\n-1,1,0\n0.5,1,2.5\n0.5,1,0.001\n1250,1,4\n", name: "x", format: columns("x", "number:3")},
	{text: "0,1\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "0", format: columns("name:0", "name:1")},
	{text: "x,unit,f\n-1,keV,0\n0.5,keV,2.5\n0.5,keV,0.001\n1250,keV,4\n", name: "x"},
	{text: "x,f,edge\n-1,0,K\n0.5,2.5,L1\n0.5,0.001,M\n1250,4,E2\n", name: "x"},
	{text: "-1 0 min\n0.5 2.5 max\n0.5 0.001 min\n1250 4 peak\n"},
	{text: "x,f,life,u\n-1,0,1,s\n0.5,2.5,1,min\n0.5,0.001,1,h\n1250,4,1,s\n", name: "x", format: columns("x", "f")},
	{text: "-1,-1e-17\n0.5,2.5\n0.5,0.001\n1250,4\n"},
	{text: "-1,-3\n0.5,2.5\n0.5,0.001\n1250,4\n", format: Format{ZeroNegative: true}},
	{text: "-1,\n0.5,2.5\n0.5,0.001\n1250,4\n", format: Format{ZeroMissing: true}},
	{text: "x f\n-1 NaN\n0.5 2.5\n0.5 0.001\n1250 4\n", name: "x", format: Format{ZeroMissing: true}},
}

func TestSpellings(t *testing.T) {
	for _, c := range spellings {
		checkRead(t, c.text, c.format, curve(c.name))
	}
}

func TestEncodings(t *testing.T) {
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		text, err := e.NewEncoder().String("Énergie €;f\r\n-1;0\r\n0,5;2,5\r\n0,5;0,001\r\n1\u00a0250;4\r\n")
		if err != nil {
			t.Fatal(err)
		}
		checkRead(t, text, columns("énergie €", "F"), curve("Énergie €"))
	}
}

func TestDecimalMark(t *testing.T) {
	for _, c := range []struct {
		text    string
		decimal rune
		want    float64
	}{
		{"0;1,234\n1;0\n", 0, 1.234},
		{"0 1.234\n1 0\n", 0, 1.234},
		{"0\t1,234\n1\t0\n", ',', 1.234},
		{"0\t1,234\n1\t0\n", '.', 1234},
		{"0\t1,234\n1,0\t0\n", 0, 1.234},
		{"0\t1,234\n1.0\t0\n", 0, 1234},
		{"0;1.234\n1,0;0\n", 0, 1234},
		{"0;1.234.567,5\n1;0\n", 0, 1234567.5},
	} {
		checkRead(t, c.text, Format{Decimal: c.decimal}, Table{Axes: [][]float64{{0, 1}}, Values: []float64{c.want, 0}})
	}
}

func TestRowsInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for dim := 1; dim <= 8; dim++ {
		var want Table
		rows := []string{""}
		for k := range dim {
			nodes := []float64{-3, 0.25, 1e9}[:3-k%2]
			var longer []string
			for _, row := range rows {
				for _, x := range nodes {
					longer = append(longer, fmt.Sprintf("%s%g ", row, x))
				}
			}
			rows, want.Axes = longer, append(want.Axes, nodes)
		}
		for i := range rows {
			rows[i], want.Values = rows[i]+fmt.Sprint(i), append(want.Values, float64(i))
		}
		random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		checkRead(t, strings.Join(rows, "\n"), Format{}, want)
	}
}

var (
	bins    = Format{Interpolation: grid.Histogram}
	centres = Format{Interpolation: grid.Histogram, BinCentres: true}
	counts  = Format{Interpolation: grid.Histogram, BinCounts: true}
)

func TestHistograms(t *testing.T) {
	uneven := [][]float64{{0, 1, 5}}
	checkRead(t, "x_low,x_high,f\n1,5,8\n0,1.0000000001,3\n", bins, Table{[]string{"x"}, uneven, []float64{3, 8}})
	checkRead(t, "low,high,counts\n0,1,3\n1,5,8\n", counts, Table{nil, uneven, []float64{3, 2}})
	checkRead(t, "x f\n0 3\n1 8\n5\n", bins, Table{[]string{"x"}, uneven, []float64{3, 8}})
	checkRead(t, "5,\n1,8\n0,3\n", bins, Table{nil, uneven, []float64{3, 8}})
	checkRead(t, "0,3\n2,\n", bins, Table{nil, [][]float64{{0, 2}}, []float64{3}})
	checkRead(t, "1,3\n3,8\n", centres, Table{nil, [][]float64{{0, 2, 4}}, []float64{3, 8}})
	checkRead(t, "1,0,1\n3,0,2\n1,1,3\n3,1,4\n", centres, Table{nil, [][]float64{{0, 2, 4}, {-0.5, 0.5, 1.5}}, []float64{1, 3, 2, 4}})
	checkRead(t, "xmin,xmax,ymin,ymax,n\n0,1,0,2,6\n1,5,0,2,8\n", counts, Table{[]string{"x", "y"}, [][]float64{{0, 1, 5}, {0, 2}}, []float64{3, 1}})
}

var faults = []struct {
	text, want string
	format     Format
}{
	{text: "", want: "empty"},
	{text: "x,f\n", want: "no row"},
	{text: "x,f\n0,\n1,\n", want: "line 2, column 2: the cell is empty"},
	{text: "x,f\n0 m,1 W\n1,2\n2,3\n", want: "line 2, column 1"},
	{text: "x,y,f\n0,0,5%\n1,1,6%\n", want: "line 2, column 3"},
	{text: "x,f\n0,1\n1,-2\n", want: "line 3, column 2 (f): the value -2 is negative"},
	{text: "x,f\n0,\n1,2\n2,3\n", want: "line 2, column 2 (f): the cell is empty"},
	{text: "x,y,f\n0,0,\n1,2,\n", want: "line 2, column 3 (f): the cell is empty"},
	{text: "x\ty\tf\n0\t0\t1\n0\t\t2\n1\t0\t3\n", want: "line 3, column 2 (y): the cell is empty"},
	{text: "O.5,1\n1,2\n2,3\n", want: "line 1, column 1: \"O.5\" is not a number"},
	{text: "0 x\n1 2\n2 3\n", want: "line 1, column 2"},
	{text: "0,x\nx,f\n1,2\n2,3\n", want: "line 1, column 2"},
	{text: "0;1\n1,2\n2,3\n3,4\n", want: "line 1, column 1"},
	{text: "x,f\n0 1\n1,2\n2,3\n3,4\n", want: "line 2, column 1"},
	{text: "x f\n0;1,5\n1 2\n2 3\n", want: "line 2, column 1"},
	{text: "0.0E+00-0.1E+01 1\n1 1 2\n2 1 3\n", want: "line 1, column 1", format: columns("1", "3")},
	{text: "x,f\nNaN,NaN\n1,2\n2,3\n", want: "line 2, column 1"},
	{text: "x,f\n?,?\n1,2\n2,3\n", want: "line 2, column 1"},
	{text: "x,f\n1,2\n#N/A,4\n2,3\n", want: "line 3, column 1"},
	{text: "x,f\n1,2\n#####,4\n2,3\n", want: "line 3, column 1"},
	{text: "1,2\n2,1.#INF\n3,3\n", want: "line 2, column 2"},
	{text: "1,2\n2,0x10\n3,3\n", want: "line 2, column 2"},
	{text: "1,2\n2,1.5-2\n3,3\n", want: "line 2, column 2"},
	{text: "1,2\n2,1e999\n", want: "too large"},
	{text: "1,2\n2,3\nTotal,5\n", want: "line 3, column 1"},
	{text: "1,2\n\"2,3\n3,4\n4,5\"\n", want: "line 2, column 1"},
	{text: "1,2\n2,3,5\n3,4\n", want: "line 2, column 3"},
	{text: "a b c\n1 2 3\n2 3\n3 4 5\n", want: "line 3, column 3", format: columns("a", "b")},
	{text: "0\t1,234\n1\t2\n", want: "line 1, column 2: the number is ambiguous, 1.234 or 1234"},
	{text: "0;1.234\n1;2\n", want: "ambiguous"},
	{text: "0;1.5\n1;2,5\n", want: "line 2, column 2: \"2,5\" has a decimal comma"},
	{text: "0,1\n2,1\n1,1\n1,3\n", want: "line 4, column 1: 1 is on line 3 too"},
	{text: "0,1\n1,1\n1,2\n1,3\n", want: "line 4, column 1: 1 is on lines 2 and 3 too"},
	{text: "1,2\n", want: "no width"},
	{text: "0,5,1\n1,5,2\n", want: "column 2: every row"},
	{text: "0,0,1\n0,1,1\n1,0,1\n", want: "node (1, 1) is missing"},
	{text: "0,0,1\n0,1,1\n1,0,1\n1,1.01,1\n2,0,1\n2,1,1\n", want: "line 4, column 2: the grid has the coordinate 1.01"},
	{text: "0,0,1\n0,1,1\n1,0,1\n0,1,2\n", want: "line 4, column 1: the node (0, 1) is repeated from line 2"},
	{text: "1,2,3,4,5,6,7,8,9,10\n", want: "10 columns"},
	{text: "value,frequency (Hz)\n1,0\n2,1\n", want: "must come last"},
	{text: "density,x\n1,0\n2,1\n", want: "must come last"},
	{text: "x,f\n0,1\n1,2\n", want: `choose from "x", "f"`, format: columns("x", "g")},
	{text: "0,1\n1,2\n", want: "no header", format: columns("x", "f")},
	{text: "0,1\n1,2\n", want: "numbered 1 to 2", format: columns("0", "1")},
	{text: "x,f\n0,1\n1,2\n", want: "twice", format: columns("x", "1")},
	{text: "x,f,f\n0,1,1\n1,2,2\n", want: "both named", format: columns("x", "f")},
	{text: "0,1\n1,2\n", want: "at least two", format: columns("1")},
	{text: "0,1\n1,2\n", want: "line 1, column 1: 0 is not positive", format: Format{Interpolation: grid.LogLog}},
	{text: "1,1,1\n", want: "logarithmic", format: Format{Interpolation: grid.LogLog}},
	{text: "0,1\n1,2\n", want: "only a histogram", format: Format{BinCounts: true}},
	{text: "0,1\n1,2\n", want: "centre or its edge", format: bins},
	{text: "0,1,1\n2,3,1\n", want: "line 1, column 2: the bin from 0 to 1", format: bins},
	{text: "0,5,1\n0,6,1\n1,5,1\n1,6,1\n", want: "does not fit", format: bins},
	{text: "0,1\n1,\n2,1\n", want: "line 2, column 2: the cell is empty", format: bins},
	{text: "a,b,Counts\n0,1,1\n1,3,1\n", want: "suggests counts", format: bins},
	{text: "0,1\n1,1\n3,1\n", want: "line 2, column 1: the centre 1", format: centres},
	{text: "x,0,1,2,3\n0,1,1,1,0\n1,0,0,0,1\n", want: "either name:3 or number:3", format: columns("x", "3")},
	{text: "x,10,20\n0,1,1\n1,2,0\n", want: "whether the line is a header", format: columns("2", "3")},
	{text: "E,unit,f\n1,keV,5\n2,MeV,3\n", want: `line 3, column 2 (unit): the unit "MeV" differs from "keV" on line 2`},
	{text: "E,dE,u,f\n1,0,keV,5\n2,0,MeV,3\n", want: "MeV", format: columns("E", "f")},
	{text: "t,f,Unit\n1,5,fortnight\n2,3,week\n", want: "week"},
	{text: "1 metres 5\n2 Kilometres 3\n", want: "Kilometres"},
	{text: "1 s 5\n2 h 3\n", want: `"h" differs`},
	{text: "1 5 mJy\n2 3 Jy\n", want: `"Jy" differs`},
	{text: "1 5 kDa\n2 3 MDa\n", want: `"MDa" differs`},
	{text: "1,5,1/keV\n2,3,1/MeV\n", want: "1/MeV", format: columns("1", "2")},
	{text: "1 5\n2 3 mb\n3 1\n", want: `line 2, column 3: "mb" looks like a unit`},
	{text: "1 5\n2 3 million\n3 1\n", want: "million"},
	{text: "0 1\n1 2\n2 1.5 E-5\n", want: `line 3, column 3: "E-5" looks like the exponent of "1.5"`},
	{text: "0 1 e5\n1 2 e5\n", want: "exponent"},
	{text: "0,1,D+02\n1,2,D+02\n", want: "exponent"},
	{text: "0 1 E -5\n1 2 E -6\n", want: "exponent", format: columns("1", "2")},
	{text: "0 1 × 10^3\n1 2 × 10^2\n", want: "exponent", format: columns("1", "2")},
	{text: "0,1\n1,nan\n", want: "set missing values to zero"},
	{text: "0,1\n,2\n3,4\n", want: "line 2, column 1: the cell is empty", format: Format{ZeroMissing: true}},
	{text: "0,1\n1,***\n", want: "not a number", format: Format{ZeroMissing: true}},
	{text: "0 0 1\n1 2\n1 1 1\n", want: "spaces do not show", format: Format{ZeroMissing: true}},
	{text: "0,1\n1,-1e-9\n", want: "set negative values to zero"},
	{text: "0,1e20\n1e-30,1\n1,-1e-3\n2,1\n", want: "line 3, column 2: the value -0.001 is negative"},
	{text: "0,1\n1,2\n", want: "0 is not positive", format: Format{Interpolation: grid.LogX}},
	{text: "0,1,0,3\n1,4,1,0\n0,2,0,1\n", want: matrixRemedy},
	{text: ",10,20,50\n1,1,2,0\n2,3,4,1\n", want: matrixRemedy},
	{text: "y\\x 10 20 50\n1 1 2 0\n2 3 4 1\n", want: matrixRemedy},
	{text: "lo,hi,n\n0,1,10\n1,5,10\n", want: histogramRemedy},
	{text: "0,1,0,2,6\n1,5,0,2,8\n", want: histogramRemedy},
	{text: "0 3\n1 8\n5\n", want: histogramRemedy},
	{text: "\x93NUMPY", want: "read it as a matrix"},
	{text: "PK\x03\x04", want: "workbook"},
	{text: "1,2\n\x00\x00", want: "line 2 has a zero byte"},
}

func TestFaults(t *testing.T) {
	for _, c := range faults {
		if got, err := Read(strings.NewReader(c.text), c.format); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, error %v; want %q", c.text, got, err, c.want)
		}
	}
}

// endless repeats one byte for ever.
type endless byte

func (e endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(e)
	}
	return len(p), nil
}

type hugeFile struct {
	io.Reader
	fs.FileInfo
}

func (f hugeFile) Stat() (fs.FileInfo, error) { return f, nil }
func (hugeFile) Size() int64                  { return maxBytes + 1 }

func TestLimits(t *testing.T) {
	for _, r := range []io.Reader{endless('1'), hugeFile{Reader: strings.NewReader("0,1\n1,2\n")}} {
		if _, err := Read(r, Format{}); err == nil || !strings.Contains(err.Error(), "size limit") {
			t.Errorf("%T: error %v", r, err)
		}
	}
	text, err := newLineReader(nil, endless('\n'))
	if err != nil {
		t.Fatal(err)
	}
	text.number = maxLines - 1000
	if _, err := text.next(); !errors.Is(err, errTooLarge) {
		t.Errorf("endless blank lines: error %v", err)
	}
}

func TestFailedRead(t *testing.T) {
	for _, rows := range []int{2, 1000} {
		var text strings.Builder
		for i := range rows {
			fmt.Fprintf(&text, "%d,1\n", i)
		}
		r := io.MultiReader(strings.NewReader(text.String()+"5"), iotest.ErrReader(io.ErrUnexpectedEOF))
		if _, err := Read(r, Format{}); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("after %d rows: error %v", rows, err)
		}
	}
}

// FuzzRead checks that whatever is read is a sound table, and reads back the
// same from a clean file.
func FuzzRead(f *testing.F) {
	for _, c := range spellings {
		f.Add(c.text[max(0, len(c.text)-200):], strings.Join(c.format.Columns, ","), uint8(0))
	}
	for i, c := range faults {
		f.Add(c.text, strings.Join(c.format.Columns, ","), uint8(i))
	}
	formats := []Format{{}, {Interpolation: grid.LogLog}, {Decimal: ','}, bins, centres, counts, {Interpolation: grid.LogX}, {Interpolation: grid.LogY}}
	f.Fuzz(func(t *testing.T, text, chosen string, kind uint8) {
		format := formats[int(kind)%len(formats)]
		format.ZeroMissing, format.ZeroNegative = kind&64 != 0, kind&128 != 0
		if chosen != "" {
			format.Columns = strings.Split(chosen, ",")
		}
		table, err := Read(strings.NewReader(text), format)
		if err != nil {
			return
		}
		if _, err := grid.New(table.Axes, table.Values, format.Interpolation); err != nil {
			t.Fatalf("read %v, which is unsound: %v", table, err)
		}
		if format.Interpolation == grid.Histogram || len(table.Values) > 1000 {
			return
		}
		var clean strings.Builder
		for i, v := range table.Values {
			row := fmt.Sprintln(v)
			for k := len(table.Axes) - 1; k >= 0; k-- {
				nodes := table.Axes[k]
				row, i = fmt.Sprint(nodes[i%len(nodes)], ",", row), i/len(nodes)
			}
			clean.WriteString(row)
		}
		checkRead(t, clean.String(), Format{}, Table{Axes: table.Axes, Values: table.Values})
	})
}
