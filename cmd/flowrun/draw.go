package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
)

func newGraph(s *settings) *cobra.Command {
	var format string
	c := s.forFlow(&cobra.Command{
		Use: "graph FLOW", Short: "Draw a flow, for Graphviz or Mermaid",
		RunE: func(c *cobra.Command, args []string) error {
			draw := map[string]func(*graph.Graph) string{"dot": drawDot, "graphviz": drawDot, "mermaid": drawMermaid}[format]
			if draw == nil {
				return fmt.Errorf("--format %s: choose dot or mermaid", format)
			}
			g, err := s.load(c, args[0])
			if err != nil {
				return err
			}
			defer g.Close()
			c.Print(draw(g))
			return nil
		},
	})
	c.Flags().StringVar(&format, "format", "dot", "dot (Graphviz) or mermaid")
	return c
}

func edgeLabel(c graph.Connection) []string {
	lines := []string{c.Output + " → " + c.Input, c.Format.Kind + " @ " + c.Format.Rate.String()}
	if c.Initial > 0 {
		lines = append(lines, fmt.Sprintf("%d initial", c.Initial))
	}
	return lines
}

// nest visits the blocks, and each subflow as it opens and closes round them.
func nest(blocks []graph.Block, open func(name string, id int), end func(), visit func(short string, b graph.Block)) {
	var inside []string
	for i, b := range append(blocks, graph.Block{}) {
		path := strings.Split(b.Name, "/")
		for len(inside) >= len(path) || !slices.Equal(inside, path[:len(inside)]) {
			inside = inside[:len(inside)-1]
			end()
		}
		for len(inside) < len(path)-1 {
			inside = path[:len(inside)+1]
			open(path[len(inside)-1], i*(flowfile.MaxSubflowDepth+1)+len(inside))
		}
		if i < len(blocks) {
			visit(path[len(path)-1], b)
		}
	}
}

func drawDot(g *graph.Graph) string {
	var b strings.Builder
	quote := func(lines ...string) string {
		return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(strings.Join(lines, "\n")) + `"`
	}
	b.WriteString("digraph flow {\n  rankdir=LR\n  node [shape=box]\n  edge [fontsize=9]\n")
	nest(g.Blocks(),
		func(name string, id int) { fmt.Fprintf(&b, "  subgraph cluster_%d { label=%s\n", id, quote(name)) },
		func() { b.WriteString("  }\n") },
		func(short string, n graph.Block) {
			fmt.Fprintf(&b, "  %s [label=%s]\n", quote(n.Name), quote(short, n.Type))
		})
	for _, c := range g.Connections() {
		fmt.Fprintf(&b, "  %s -> %s [label=%s]\n", quote(c.From), quote(c.To), quote(edgeLabel(c)...))
	}
	return b.String() + "}\n"
}

func drawMermaid(g *graph.Graph) string {
	var b strings.Builder
	quote := func(lines ...string) string {
		escape := strings.NewReplacer("#", "#35;", `"`, "#quot;", "<", "#lt;", ">", "#gt;", "\n", "<br>")
		return `"` + escape.Replace(strings.Join(lines, "\n")) + `"`
	}
	// Blocks go by number, since a name such as "end" is a word of Mermaid's own.
	ids := map[string]int{}
	b.WriteString("flowchart LR\n")
	nest(g.Blocks(),
		func(name string, id int) { fmt.Fprintf(&b, "  subgraph s%d [%s]\n", id, quote(name)) },
		func() { b.WriteString("  end\n") },
		func(short string, n graph.Block) {
			ids[n.Name] = len(ids)
			fmt.Fprintf(&b, "  b%d[%s]\n", ids[n.Name], quote(short, n.Type))
		})
	for _, c := range g.Connections() {
		fmt.Fprintf(&b, "  b%d -->|%s| b%d\n", ids[c.From], quote(edgeLabel(c)...), ids[c.To])
	}
	return b.String()
}
