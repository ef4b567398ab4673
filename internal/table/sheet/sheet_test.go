package sheet

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func columns(names ...string) Options { return Options{Columns: names} }

func list(r io.Reader, options Options) (Block, error) {
	f, err := Open(r)
	if err != nil {
		return Block{}, err
	}
	return f.List(options)
}

func open(t *testing.T, text string) *File {
	t.Helper()
	f, err := Open(iotest.OneByteReader(strings.NewReader(text)))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func (b Block) numbers() (columns [][]float64) {
	for _, c := range b.Columns {
		columns = append(columns, c.Values)
	}
	return columns
}

// checkList compares the first column's name, and all the numbers.
func checkList(t *testing.T, text string, options Options, name string, want [][]float64) {
	t.Helper()
	got, err := open(t, text).List(options)
	if err != nil || !reflect.DeepEqual(got.numbers(), want) || got.Columns[0].Name != name {
		t.Errorf("%.200q:\n got %v, error %v\nwant %q and %v", text, got, err, name, want)
	}
}

// curve is the columns that all of spellings hold.
var curve = [][]float64{{-1, 0.5, 0.5, 1250}, {0, 2.5, 0.001, 4}}

var spellings = []struct {
	text, name string
	options    Options
}{
	{text: "x,f\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "x"},
	{text: "-1,0\r0.5,2.5\r0.5,0.001\r1250,4"},
	{text: "\ufeff-1, 0\r\n.5, 2.5\r\n+0.5, 1e-3\r\n1250., 4\r\n\x1a"},
	{text: "sep=;\nx;f;;\n-1;0;;\n;;;\n0,5;2,5;;\n0,5;1,0E-03\n1.250;4\n", name: "x"},
	{text: "x\tf\n\u22121\t0\n0,5\t2,5\n0,5\t0,001\n1\u202f250\t4\n", name: "x"},
	{text: "x\tf\n-1\t\t0\n0.5\t2.5\n0.5\t0.001\n1,250.0\t\t4\n", name: "x"},
	{text: "\"x, in m\",\"f\"\n\"-1\",\"0\"\n\"0,5\",\"2,5\"\n\"0,5\",\"0,001\"\n1250,4\n", name: "x, in m"},
	{text: "\"x\n(m)\",f\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "x (m)", options: columns("X", "F")},
	{text: "Run 42 of 2020\n\n  x (m)   f (1/m)\n  -----   -------\n -1.0D+00 0.0d0\n  5.0D-01 2.5\t\n  0.5 0.1-002 ! dip\n  1.250000+3 4\n", name: "x (m)"},
	{text: "photon energy   flux\n-1 0\n0,5 2,5\n0,5 0,001\n1250 4\n", name: "photon energy"},
	{text: "# made by hand\n# x f\n-1,0\n% one\n0.5,2.5 # two\n// three\n0.5,0.001\n\"# four, five\"\n1250,4\n", name: "x"},
	{text: strings.Repeat("# 1 2 3\n", 9000) + "-1 0\n0.5 2.5\n0.5 0.001\n1250 4\n"},
	{text: "Title, subtitle\nLatitude,40.1,Longitude,3\nT,300\nx,f\n[m],[1/m]\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "x"},
	{text: "Source:,bench\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n"},
	{text: ",x,f\n0,-1,0\n1,0.5,2.5\n2,0.5,0.001\n3,1250,4\n", name: "x"},
	{text: ",,x,f,note\n,,-1,0\n,,0.5,2.5,see 3\n,,0.5,0.001\n,,1250,4,ok\n", name: "x"},
	{text: "| x | f |\n|---|---|\n| -1 | 0 |\n| 0.5 | 2.5 |\n| 0.5 | 0.001 |\n| 1250 | 4 |\n", name: "x"},
	{text: "f,error,X\n0,,-1\n2.5,n/a,0.5\n0.001,-3,0.5\n4,1,1250\n", name: "X", options: columns("x", "1")},
	{text: "x,f\nm,1/m\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "x", options: columns("x", "f")},
	{text: "x,f\nnm,W*m-2*nm-1\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "x"},
	{text: "# x f\n# MeV 1/MeV\n-1 0\n0.5 2.5\n0.5 0.001\n1250 4\n", name: "x"},
	{text: "# Fields: x f\n# Units: keV 1/keV\n-1 0\n0.5 2.5\n0.5 0.001\n1250 4\n", name: "x"},
	{text: "#Column names:x,f\n" + strings.Repeat("# by hand\n", 20) + "-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "x"},
	{text: "VARIABLES = \"x\", \"f\"\n-1 0\n0.5 2.5\n0.5 0.001\n1250 4\n", name: "x"},
	{text: "Columns: x f\n-1;0\n0,5;2,5\n0,5;0,001\n1250;4\n", name: "x"},
	{text: "#! FIELDS x f\n-1 0\n0.5 2.5\n0.5 0.001\n1250 4\n", name: "x"},
	{text: "# Spalten: x g f\n-1 1 0\n0.5 1 2.5\n0.5 1 0.001\n1250 1 4\n", name: "x", options: columns("x", "f")},
	{text: "x;f\ndeg;-\n-1;0\n0,5;2,5\n0,5;0,001\n1250;4\n", name: "x"},
	{text: "# two masses\nm W\n-1 0\n0.5 2.5\n0.5 0.001\n1250 4\n", name: "m"},
	{text: "Solar spectrum\nx f\n-1 0\n0.5 2.5\n0.5 0.001\n1250 4\n", name: "x"},
	{text: "2020-01-02 12:00\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n"},
	{text: "Value,Frequency\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "Value"},
	{text: "x,2020,2021\n-1,1,0\n0.5,1,2.5\n0.5,1,0.001\n1250,1,4\n", name: "x", options: columns("x", "2021")},
	{text: "x,3,1\n-1,0,1\n0.5,2.5,1\n0.5,0.001,1\n1250,4,1\n", name: "x", options: columns("x", "name:3")},
	{text: "x,3,1\n-1,1,0\n0.5,1,2.5\n0.5,1,0.001\n1250,1,4\n", name: "x", options: columns("x", "number:3")},
	{text: "0,1\n-1,0\n0.5,2.5\n0.5,0.001\n1250,4\n", name: "0", options: columns("name:0", "name:1")},
	{text: "x,unit,f\n-1,keV,0\n0.5,keV,2.5\n0.5,keV,0.001\n1250,keV,4\n", name: "x"},
	{text: "x,f,edge\n-1,0,K\n0.5,2.5,L1\n0.5,0.001,M\n1250,4,E2\n", name: "x"},
	{text: "-1 0 min\n0.5 2.5 max\n0.5 0.001 min\n1250 4 peak\n"},
	{text: "x,f,life,u\n-1,0,1,s\n0.5,2.5,1,min\n0.5,0.001,1,h\n1250,4,1,s\n", name: "x", options: columns("x", "f")},
}

func TestSpellings(t *testing.T) {
	for _, c := range spellings {
		checkList(t, c.text, c.options, c.name, curve)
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
		checkList(t, text, columns("énergie €", "F"), "Énergie €", curve)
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
		checkList(t, c.text, Options{Decimal: c.decimal}, "", [][]float64{{0, 1}, {c.want, 0}})
	}
}

func TestPlacesAndMissingValues(t *testing.T) {
	const text, want = "Title\nf,note,x\n3,a,0\n\n# a gap\n,b,1\n", "{[{2 x [0 1]} {0 f [3 NaN]}] [3 6]}"
	for _, options := range []Options{{Sparse: true}, {Edges: true}} {
		options.Columns = []string{"x", "f"}
		if got, err := open(t, text).List(options); fmt.Sprint(got) != want {
			t.Errorf("%+v: got %v, error %v; want %s", options, got, err, want)
		}
	}
}

func TestMatrix(t *testing.T) {
	for _, c := range []struct {
		text    string
		sparse  bool
		numbers string // column by column
		want    Matrix
	}{
		{"1 2\n3 4\n", false, "[[1 3] [2 4]]", Matrix{Top: []string{"1", "2"}}},
		{"y/x,5\n1,2\n", true, "[[NaN 1] [5 2]]", Matrix{Top: []string{"y/x", "5"}, Corner: "y/x", HasCorner: true}},
		{"5 6\n1 2 3\n", true, "[[NaN 1] [5 2] [6 3]]", Matrix{Top: []string{"5", "6", ""}, HasCorner: true}},
		{",5,6\n,,\n1,2,\n", true, "[[NaN NaN 1] [5 NaN 2] [6 NaN NaN]]",
			Matrix{Blank: []int32{2}, Top: []string{"", "5", "6"}, HasCorner: true, CornerMayBeValue: true}},
	} {
		got, err := open(t, c.text).Matrix(Options{Sparse: c.sparse})
		if c.want.Block = got.Block; fmt.Sprint(got.numbers()) != c.numbers || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%q: got %+v, error %v", c.text, got, err)
		}
	}
}

func TestResembles(t *testing.T) {
	for text, want := range map[string][2]bool{ // bins, a matrix
		"x,f\n0,1\n1,2\n":                              {false, false},
		"0 3\n1 8\n5\n":                                {true, false},
		"a,b,n\n0,1,9\n1.001,2,9\n":                    {true, false},
		"a,b,n\n0,1,9\n1.1,2,9\n":                      {false, false},
		",10,20\n1,1,2\n2,0,4\n":                       {false, true},
		strings.Repeat("0,1,9\n1,2,9\n", 200) + "\x00": {false, false},
	} {
		f := open(t, text)
		_, _ = f.List(Options{}) // Some of these are no list.
		if bins, matrix := f.Resembles(0.01); [2]bool{bins, matrix} != want {
			t.Errorf("%.40q: bins %v, a matrix %v", text, bins, matrix)
		}
	}
}

var faults = []struct {
	text, want string
	options    Options
}{
	{text: "", want: "empty"},
	{text: "x,f\n", want: "no row"},
	{text: "x,f\n0,\n1,\n", want: "line 2, column 2: the cell is empty"},
	{text: "x,f\n0 m,1 W\n1,2\n2,3\n", want: "line 2, column 1"},
	{text: "x,y,f\n0,0,5%\n1,1,6%\n", want: "line 2, column 3"},
	{text: "x,f\n0,\n1,2\n2,3\n", want: "line 2, column 2 (f): the cell is empty"},
	{text: "x,y,f\n0,0,\n1,2,\n", want: "line 2, column 3 (f): the cell is empty"},
	{text: "x\ty\tf\n0\t0\t1\n0\t\t2\n1\t0\t3\n", want: "line 3, column 2 (y): the cell is empty"},
	{text: "O.5,1\n1,2\n2,3\n", want: "line 1, column 1: \"O.5\" is not a number"},
	{text: "0 x\n1 2\n2 3\n", want: "line 1, column 2"},
	{text: "0,x\nx,f\n1,2\n2,3\n", want: "line 1, column 2"},
	{text: "0;1\n1,2\n2,3\n3,4\n", want: "line 1, column 1"},
	{text: "x,f\n0 1\n1,2\n2,3\n3,4\n", want: "line 2, column 1"},
	{text: "x f\n0;1,5\n1 2\n2 3\n", want: "line 2, column 1"},
	{text: "0.0E+00-0.1E+01 1\n1 1 2\n2 1 3\n", want: "line 1, column 1", options: columns("1", "3")},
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
	{text: "a b c\n1 2 3\n2 3\n3 4 5\n", want: "line 3, column 3", options: columns("a", "b")},
	{text: "0\t1,234\n1\t2\n", want: "line 1, column 2: the number is ambiguous, 1.234 or 1234"},
	{text: "0;1.234\n1;2\n", want: "ambiguous"},
	{text: "0;1.5\n1;2,5\n", want: "line 2, column 2: \"2,5\" has a decimal comma"},
	{text: "1,2,3,4,5,6,7,8,9,10\n", want: "10 columns"},
	{text: "value,frequency (Hz)\n1,0\n2,1\n", want: "must come last"},
	{text: "density,x\n1,0\n2,1\n", want: "must come last"},
	{text: "x,f\n0,1\n1,2\n", want: `choose from "x", "f"`, options: columns("x", "g")},
	{text: "0,1\n1,2\n", want: "no header", options: columns("x", "f")},
	{text: "# Fields: x f\n0 1 5\n1 2 6\n", want: "no header", options: columns("x", "f")},
	{text: "# Spalten: x f\n0 1 5\n1 2 6\n", want: "no header", options: columns("x", "f")},
	{text: "0,1\n1,2\n", want: "numbered 1 to 2", options: columns("0", "1")},
	{text: "x,f\n0,1\n1,2\n", want: "twice", options: columns("x", "1")},
	{text: "x,f,f\n0,1,1\n1,2,2\n", want: "both named", options: columns("x", "f")},
	{text: "x,0,1,2,3\n0,1,1,1,0\n1,0,0,0,1\n", want: "either name:3 or number:3", options: columns("x", "3")},
	{text: "x,10,20\n0,1,1\n1,2,0\n", want: "whether the line is a header", options: columns("2", "3")},
	{text: "E,unit,f\n1,keV,5\n2,MeV,3\n", want: `line 3, column 2 (unit): the unit "MeV" differs from "keV" on line 2`},
	{text: "E,dE,u,f\n1,0,keV,5\n2,0,MeV,3\n", want: "MeV", options: columns("E", "f")},
	{text: "t,f,Unit\n1,5,fortnight\n2,3,week\n", want: "week"},
	{text: "1 metres 5\n2 Kilometres 3\n", want: "Kilometres"},
	{text: "1 s 5\n2 h 3\n", want: `"h" differs`},
	{text: "1 5 mJy\n2 3 Jy\n", want: `"Jy" differs`},
	{text: "1 5 kDa\n2 3 MDa\n", want: `"MDa" differs`},
	{text: "1,5,1/keV\n2,3,1/MeV\n", want: "1/MeV", options: columns("1", "2")},
	{text: "1 5\n2 3 mb\n3 1\n", want: `line 2, column 3: "mb" looks like a unit`},
	{text: "1 5\n2 3 million\n3 1\n", want: "million"},
	{text: "0 1\n1 2\n2 1.5 E-5\n", want: `line 3, column 3: "E-5" looks like the exponent of "1.5"`},
	{text: "0 1 e5\n1 2 e5\n", want: "exponent"},
	{text: "0,1,D+02\n1,2,D+02\n", want: "exponent"},
	{text: "0 1 E -5\n1 2 E -6\n", want: "exponent", options: columns("1", "2")},
	{text: "0 1 × 10^3\n1 2 × 10^2\n", want: "exponent", options: columns("1", "2")},
	{text: "0,1\n1,nan\n", want: "set missing values to zero"},
	{text: "0,1\n,2\n3,4\n", want: "line 2, column 1: the cell is empty", options: Options{Sparse: true}},
	{text: "0,1\n1,***\n", want: "not a number", options: Options{Sparse: true}},
	{text: "0 0 1\n1 2\n1 1 1\n", want: "spaces do not show", options: Options{Sparse: true}},
	{text: "PK\x03\x04", want: "workbook"},
	{text: "1,2\n\x00\x00", want: "line 2 has a zero byte"},
}

func TestFaults(t *testing.T) {
	for _, c := range faults {
		if got, err := open(t, c.text).List(c.options); err == nil || !strings.Contains(err.Error(), c.want) {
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
		if _, err := list(r, Options{}); err == nil || !strings.Contains(err.Error(), "size limit") {
			t.Errorf("%T: error %v", r, err)
		}
	}
	text, err := newLineReader(&File{Reader: endless('\n')})
	if err != nil {
		t.Fatal(err)
	}
	text.number = MaxLines - 1000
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
		if _, err := list(r, Options{}); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("after %d rows: error %v", rows, err)
		}
	}
}

// FuzzList checks that whatever is read is a rectangle of finite numbers, in which
// only values are missing, and only if they may be.
func FuzzList(f *testing.F) {
	for _, c := range spellings {
		f.Add(c.text[max(0, len(c.text)-200):], strings.Join(c.options.Columns, ","), false)
	}
	for _, c := range faults {
		f.Add(c.text, strings.Join(c.options.Columns, ","), true)
	}
	f.Fuzz(func(t *testing.T, text, chosen string, sparse bool) {
		options := Options{Sparse: sparse}
		if chosen != "" {
			options.Columns = strings.Split(chosen, ",")
		}
		block, _ := list(strings.NewReader(text), options)
		for k, c := range block.Columns {
			mayMiss := sparse && k == len(block.Columns)-1
			if len(c.Values) != len(block.Lines) || slices.ContainsFunc(c.Values, func(v float64) bool { return math.IsInf(v, 0) || math.IsNaN(v) && !mayMiss }) {
				t.Errorf("it read %v", block)
			}
		}
	})
}
