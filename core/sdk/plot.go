package sdk

// Plot is a result that `flowrun --report` draws. A block publishes one under any key of its Results.
// In another language it is a JSON object with the same keys.
type Plot struct {
	// Style is "lines", "points" or "bars".
	Style string `json:"plot"`
	Title string `json:"title"`
	// XLabel and YLabel name the axes, with their units.
	XLabel string `json:"x_label"`
	YLabel string `json:"y_label"`
	// Base is where bars start.
	Base float64 `json:"base,omitempty"`
	// Square gives both axes one range and one scale, as a constellation needs.
	Square bool     `json:"square,omitempty"`
	Series []Series `json:"series"`
}

// Series is one line of a [Plot]. A point that is not finite is left out.
type Series struct {
	Name string `json:"name"`
	// Style, if it is set, takes the place of the plot's.
	Style string    `json:"style,omitempty"`
	X     []float64 `json:"x"`
	Y     []float64 `json:"y"`
}
