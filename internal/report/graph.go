package report

import (
	"bytes"
	"cmp"
	"fmt"
	"html"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/graph"
)

// box is a block in the picture.
type box struct {
	graph.Block
	writers []*box
	row     int
	x       float64
}

const boxWidth, boxHeight, columnPitch, rowPitch = 140, 34, 190, 62

// layOut puts each block a row under its lowest writer, and as near under its writers as there is room.
func layOut(blocks []graph.Block, connections []graph.Connection) map[string]*box {
	boxes := map[string]*box{}
	for _, b := range blocks {
		boxes[b.Name] = &box{Block: b, row: -1}
	}
	for _, c := range connections {
		if c.Initial == 0 { // every loop has a connection with initial items
			boxes[c.To].writers = append(boxes[c.To].writers, boxes[c.From])
		}
	}
	var rows [][]*box
	var place func(b *box) int
	place = func(b *box) int {
		if b.row < 0 {
			b.row = 0
			for _, w := range b.writers {
				b.row = max(b.row, place(w)+1)
			}
			rows = append(rows, make([][]*box, max(b.row+1-len(rows), 0))...)
			rows[b.row] = append(rows[b.row], b)
		}
		return b.row
	}
	for _, b := range blocks {
		place(boxes[b.Name])
	}
	for number, row := range rows {
		for _, b := range row {
			for _, w := range b.writers {
				b.x += w.x / float64(len(b.writers))
			}
		}
		slices.SortStableFunc(row, func(a, b *box) int { return cmp.Compare(a.x, b.x) })
		for i, b := range row { // alternate rows are staggered, so that a long edge is seen to pass a block
			b.x = (float64(i)-float64(len(row)-1)/2)*columnPitch + float64(number%2)*columnPitch/2
		}
	}
	return boxes
}

func drawGraph(blocks []graph.Block, connections []graph.Connection) []byte {
	boxes := layOut(blocks, connections)
	var reach, bottom float64
	for _, b := range boxes {
		reach, bottom = max(reach, b.x+columnPitch, columnPitch-b.x), max(bottom, float64(b.row+1)*rowPitch)
	}
	var svg bytes.Buffer
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" viewBox="%.0f -10 %.0[1]f %.0[2]f" font-family="sans-serif" text-anchor="middle">`, 2*reach, bottom, -reach)
	svg.WriteString(`<marker id="tip" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto"><path d="M0 0L8 4L0 8z" fill="#555"/></marker>`)
	for _, c := range connections {
		from, to, style := boxes[c.From], boxes[c.To], `stroke="#555"`
		startY, endY, bow := float64(from.row*rowPitch+boxHeight), float64(to.row*rowPitch), 0.0
		if c.Initial > 0 {
			style, bow = `stroke="#d55e00" stroke-dasharray="5 3"`, columnPitch
		} else if to.row > from.row+1 {
			style, bow = `stroke="#bbb"`, -columnPitch/2
		}
		fmt.Fprintf(&svg, `<path d="M%.0f %.0fC%.0f %.0f %.0f %.0f %.0f %.0f" fill="none" %s marker-end="url(#tip)"/>`,
			from.x, startY, from.x+bow, startY+20, to.x+bow, endY-20, to.x, endY, style)
	}
	for _, block := range blocks {
		b, fill := boxes[block.Name], "#f3f3f3"
		if b.PID != blocks[0].PID {
			fill = "#d6ebf8"
		}
		fmt.Fprintf(&svg, `<g transform="translate(%.0f %d)"><rect x="%d" width="%d" height="%d" rx="4" fill="%s" stroke="#555"/><text y="14" font-size="12">%s</text><text y="28" font-size="10" fill="#555">%s</text></g>`,
			b.x, b.row*rowPitch, -boxWidth/2, boxWidth, boxHeight, fill, html.EscapeString(b.Name), html.EscapeString(b.Type))
	}
	return append(svg.Bytes(), "</svg>\n"...)
}
