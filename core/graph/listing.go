package graph

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// Block is one enabled block of a graph. Inside a subflow its name is a path: "rx/combine".
type Block struct {
	Name string  `json:"name"`
	Type string  `json:"type"`
	PID  int     `json:"pid"`    // of the process that runs it
	Busy float64 `json:"busy_s"` // seconds spent working

	// Params has the parameters that the flow gives it.
	Params map[string]any `json:"-"`
	// Program is its plugin's executable, or empty if that is this program.
	Program string `json:"-"`
	// Reads and Writes list the files that it has declared.
	Reads, Writes []string `json:"-"`
}

// Blocks lists the blocks, in the order of the flow file.
func (g *Graph) Blocks() []Block {
	g.mu.Lock()
	defer g.mu.Unlock()
	list := []Block{}
	for _, m := range g.design.members {
		list = append(list, Block{
			Name: m.Name, Type: m.Type, PID: m.runner.pid,
			Params: m.runner.setup.Params, Program: g.catalog.Program(m.Type), Reads: m.node.Declared.Reads, Writes: m.node.Declared.Writes,
		})
	}
	return list
}

// Connection joins an output of the block From to an input of the block To.
type Connection struct {
	From, Output string
	To, Input    string
	Format       sdk.Format
	Initial      int // items that the reader sees before the writer's first
}

// Connections lists the connections, with the formats that flow along them.
func (g *Graph) Connections() []Connection {
	g.mu.Lock()
	defer g.mu.Unlock()
	var list []Connection
	for _, l := range g.design.links {
		list = append(list, Connection{l.from.Name, l.From.Name, l.to.Name, l.To.Name, l.format(), l.Initial})
	}
	return list
}
