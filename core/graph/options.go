package graph

import (
	"io/fs"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// Options adjusts a flow. The zero value runs it as written, with the built-in blocks and
// the plugins on the user's plugin path.
type Options struct {
	// Set gives vars, and parameters as "block.param", the text that --set would.
	Set map[string]string
	// Origins has what messages call a key of Set, such as "--vary snr_db". The default is "--set KEY".
	Origins map[string]string
	// Seed keys every random block. The command line gives 1 unless told otherwise.
	Seed uint64
	// Taps saves outputs that the flow itself does not.
	Taps []Tap
	// Include names folders of subflows, which come before the flow's own.
	Include []string
	// Stock holds flows to find by bare name, and subflows in "receivers" and "parts": flows.FS.
	Stock fs.FS

	// Blocks adds types that run in this process.
	Blocks []sdk.Bundle
	// StockPlugins names the plugins that this program serves itself: plugins.Names().
	StockPlugins []string
	// PluginPath names folders of plugins, which come before $FLOWRUN_PLUGIN_PATH.
	PluginPath []string
	// Attach names the files that plugins started with --debug have written. They come before any other plugin of their names,
	// have no time-outs, and go on running afterwards.
	Attach []string
	// PluginTimeout is how long a plugin may take to start or to answer; 0 means ten seconds.
	// Any block that spends half as long on one step is named in a warning.
	// Once a run has been interrupted, a step that takes this long fails it.
	PluginTimeout time.Duration
	// GRPC sends plugins their samples over gRPC, even where they could share memory.
	GRPC bool

	// Watch has Run call Reload whenever a file of the flow, or a plugin's executable, changes.
	Watch bool
	// Live is for a run that someone watches. Its sources keep to real time, and a simulation whose var "duration" is not set
	// runs until it is stopped. It is also the value of "live" in the flow's expressions.
	Live bool
	// Journal names a file in which Run records each change, with its place in the signal.
	Journal string
	// Replay names such a file, whose changes Run makes again. The seed is then the journal's, and so are the settings that Set leaves out.
	Replay string

	// Pool, if it is set, keeps the plugins' processes for the next graph. The Result's CPU then leaves them out.
	Pool *Pool
	// Reporting is the value of "reporting" in the flow's expressions, with which a flow enables its probes.
	Reporting bool
	// Threads limits how many threads work at once, in plugins and in blocks' workers too; 0 lets the run use every core.
	Threads int
	// ChunkSeed, if not 0, offers blocks chunks of random size, to show that nothing depends on them.
	ChunkSeed uint64
	Log       zerolog.Logger
}
