package report

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"html/template"

	"github.com/flowrun-dsp/flowrun/internal/outfile"
)

// Page is one HTML file that needs no other, and has no script.
type Page struct {
	Title    string
	Lead     []string // paragraphs
	Sections []Section
}

// Section has pictures, and then a table whose first row is its heading. Either may be left out.
type Section struct {
	Title, Note string
	Pictures    []Picture
	Table       [][]string
}

// Picture is an SVG file. It goes into the page as an image, in which no browser runs anything.
type Picture struct {
	Title string
	SVG   []byte
}

// Source is the picture as a URL.
func (p Picture) Source() template.URL {
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(p.SVG))
}

//go:embed page.html
var pageTemplate string

// Write replaces the file at path.
func (p Page) Write(path string) error {
	var text bytes.Buffer
	if err := template.Must(template.New("page").Parse(pageTemplate)).Execute(&text, p); err != nil {
		return err
	}
	return outfile.Replace(path, text.Bytes())
}
