package sdk

// Table is rows of text that a block shows while it runs: see [Env.Show].
// In another language it is a JSON object with the same keys.
type Table struct {
	Title   string   `json:"table"`
	Columns []string `json:"columns"`
	// Rows each have a cell for every column.
	Rows [][]string `json:"rows"`
}
