// Package report draws charts and flowgraphs as SVG, and gathers them into self-contained pages.
package report

import (
	"bytes"
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Chart is a plot of some lines.
type Chart struct {
	Title, XLabel, YLabel string
	Log                   bool     // of the y axis
	Square                bool     // both axes have one range and one length
	Zero                  bool     // y = 0 is in view, and ruled
	WholeX                bool     // only whole numbers are marked on the x axis
	Categories            []string // what x = 0, 1, … stand for, if they are not numbers
	Lines                 []Line

	heat *heatMap // under the lines
}

// Line is one series.
type Line struct {
	Name, Style string
	Base        float64 // of bars
	Points      []Point
}

// The styles of a line.
const (
	Measured = "measured" // marks with their intervals, joined
	Lines    = "lines"
	Points   = "points"
	Bars     = "bars"
)

// Point is a value. Low, High and Bound count only on a Measured line.
type Point struct {
	X, Y, Low, High float64
	Bound           bool // the value is only known to lie under High
}

// palette is Okabe and Ito's, which the colour-blind can tell apart, less its yellow. Marks and dashes differ too.
var palette = []color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff},
}

var marks = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{}, draw.PlusGlyph{}}

// Label words a figure or a var for an axis, with the unit that its name implies.
func Label(name string) string {
	for ending, unit := range map[string]string{
		"_db": "dB", "_hz": "Hz", "_kmh": "km/h", "_s": "s", "_ppm": "ppm", "_chips": "chips", "kbps": "kbit/s", "duration": "s",
		".ber": "bit error rate", ".ser": "symbol error rate", ".bler": "block error rate",
	} {
		if strings.HasSuffix(name, ending) {
			return name + " (" + unit + ")"
		}
	}
	return name
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// printable keeps a label short, and drops what XML cannot hold.
func printable(text string) string {
	return fmt.Sprintf("%.70s", strings.Map(func(r rune) rune {
		if r < ' ' || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, text))
}

// SVG draws the chart, with its legend beside it.
func (c Chart) SVG() ([]byte, error) {
	const width, height, labelWidth, mostNamed = 430, 290, 18, 18
	p := plot.New()
	legend := plot.NewLegend()
	grid := plotter.NewGrid()
	p.Title.Text = printable(c.Title)
	p.X.Label.Text = printable(c.XLabel)
	p.Title.TextStyle.Font = sans(13)
	p.X.Label.TextStyle.Font = sans(11)
	p.Y.Label.TextStyle.Font = sans(11)
	p.X.Tick.Label.Font = sans(10)
	p.Y.Tick.Label.Font = sans(10)
	legend.TextStyle.Font = sans(10)
	grid.Vertical.Color = color.Gray{0xe0}
	grid.Horizontal.Color = color.Gray{0xe0}
	p.Add(grid)
	if c.Zero {
		p.Add(plotter.NewFunction(func(float64) float64 { return 0 }))
		p.Y.Min = 0
		p.Y.Max = 0
	}
	if c.heat != nil {
		p.Add(c.heat)
	}
	legend.Top = true
	legend.Left = true
	legend.Padding = 3
	var legendWidth vg.Length
	for i, line := range c.Lines {
		s := c.newSeries(line, i)
		p.Add(s)
		if line.Name != "" && i < mostNamed {
			legend.Add(printable(line.Name), s)
			legendWidth = max(legendWidth, 1.15*legend.TextStyle.Width(printable(line.Name))+legend.ThumbnailWidth+20)
		}
	}
	c.frame(p)
	canvas := vgsvg.New(width+legendWidth, height)
	whole := draw.New(canvas)
	whole.FillPolygon(color.White, []vg.Point{{}, {X: width + legendWidth}, {X: width + legendWidth, Y: height}, {Y: height}})
	area := draw.Crop(whole, 4+labelWidth, -legendWidth-8, 4, -4)
	if c.Square {
		data := p.DataCanvas(area)
		excess := data.Size().X - data.Size().Y
		area = draw.Crop(area, excess/2, -excess/2, 0, 0)
	}
	p.Draw(area)
	// The library would make room for this label at the mean of the axis's ends, which on a log scale is near the top.
	label := p.Y.Label.TextStyle
	label.Rotation = math.Pi / 2
	label.XAlign = draw.XCenter
	label.YAlign = draw.YTop
	data := p.DataCanvas(area)
	whole.FillText(label, vg.Point{X: area.Min.X - labelWidth, Y: data.Center().Y}, printable(c.YLabel))
	legend.Draw(draw.Crop(whole, width+4, 0, 0, -24))
	var svg bytes.Buffer
	_, err := canvas.WriteTo(&svg)
	stretched := bytes.ReplaceAll(svg.Bytes(), []byte("<image "), []byte(`<image preserveAspectRatio="none" `))
	return bytes.ReplaceAll(stretched, []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,sans-serif")), err
}

// frame sets the axes' ranges and ticks.
func (c Chart) frame(p *plot.Plot) {
	if c.Square {
		p.X.Min = min(p.X.Min, p.Y.Min)
		p.X.Max = max(p.X.Max, p.Y.Max)
		p.Y.Min, p.Y.Max = p.X.Min, p.X.Max
	}
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		if !(axis.Min <= axis.Max) { // there are no points
			axis.Min, axis.Max = 1, 1
		}
		margin := cmp.Or(0.03*(axis.Max-axis.Min), 0.1*math.Abs(axis.Max), 1)
		if margin < 1e-9*math.Abs(axis.Max) {
			margin = 1e-9 * math.Abs(axis.Max)
		}
		if axis == &p.Y && c.Log {
			axis.Min = math.Pow(10, math.Floor(math.Log10(axis.Min)-0.05))
			axis.Max = max(1.5*axis.Max, 10*axis.Min) // so that two ticks have labels
			axis.Scale = plot.LogScale{}
			axis.Tick.Marker = plot.TickerFunc(logTicks)
		} else {
			axis.Min -= margin
			axis.Max += margin
			axis.Tick.Marker = plot.TickerFunc(roundTicks)
		}
	}
	if c.WholeX {
		p.X.Tick.Marker = plot.TickerFunc(wholeTicks)
	}
	if c.Categories != nil {
		var ticks plot.ConstantTicks
		for i, name := range c.Categories {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: printable(name)})
		}
		p.X.Min = -0.5
		p.X.Max = float64(len(ticks)) - 0.5
		p.X.Tick.Marker = ticks
		const lettersAcross = 60 // that fit side by side
		if slices.ContainsFunc(ticks, func(t plot.Tick) bool { return len(t.Label)*len(ticks) > lettersAcross }) {
			p.X.Tick.Label.Rotation = math.Pi / 6
			p.X.Tick.Label.XAlign = draw.XRight
		}
	}
}

// bars counts the lines that share the width of a bar.
func bars(lines []Line) (count int) {
	for _, line := range lines {
		if line.Style == Bars {
			count++
		}
	}
	return count
}

func (c Chart) newSeries(line Line, number int) *series {
	s := &series{
		Line: line, joined: c.Categories == nil, number: bars(c.Lines[:number]), count: bars(c.Lines),
		line: draw.LineStyle{Color: palette[number%len(palette)], Width: 1.3},
		mark: draw.GlyphStyle{Color: palette[number%len(palette)], Radius: 3, Shape: marks[number%len(marks)]},
	}
	if number%2 == 1 {
		s.line.Dashes = []vg.Length{5, 2}
	}
	drawable := func(x float64) bool { return math.Abs(x) < 1e300 }
	s.Points = nil
	for _, p := range line.Points {
		if line.Style != Measured || !drawable(p.Low) || !drawable(p.High) {
			p.Low = p.Y
			p.High = p.Y
			p.Bound = false
		}
		if line.Style == Bars {
			p.Low = min(p.Y, line.Base)
			p.High = max(p.Y, line.Base)
		}
		if p.Bound {
			p.Y, p.Low = p.High, p.High
		}
		if c.Log { // an interval may reach down to next to nothing
			p.Low = max(p.Low, p.Y/100)
		}
		if drawable(p.X) && drawable(p.Y) && (p.Y > 0 || !c.Log) {
			s.Points = append(s.Points, p)
		}
	}
	if line.Style == Measured {
		slices.SortStableFunc(s.Points, func(a, b Point) int { return cmp.Compare(a.X, b.X) })
	}
	if cloud := 200; line.Style == Points && len(s.Points) > cloud {
		s.mark.Radius = 0.8
		s.mark.Shape = draw.BoxGlyph{}
	}
	return s
}
