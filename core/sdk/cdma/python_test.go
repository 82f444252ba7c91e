package cdma_test

import (
	"encoding/json"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// The tests of the Python module flowrun.cdma are in testdata. Some compare it with what this package gives.
func TestPythonModule(t *testing.T) {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import numpy").Run() != nil {
		flowtest.Lacks(t, "Debian's python3-numpy")
	}
	folder := t.TempDir()
	for name, values := range referenceArrays() {
		flowtest.Must(t, os.WriteFile(filepath.Join(folder, name), numeric.View[byte](values), 0o600))
	}
	flowtest.Must(t, os.WriteFile(filepath.Join(folder, "elements.json"), recordElements(t), 0o600))

	command := exec.Command(python, "-B", "-W", "error", "-m", "unittest", "discover", "-s", "testdata")
	command.Env = append(os.Environ(), "PYTHONPATH="+filepath.Join(flowtest.Root(), "python"), "GO_GIVES="+folder)
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}

// referenceArrays returns what the helpers give for slot 14, which for a cell with an offset spans two frames.
func referenceArrays() map[string][]complex64 {
	const firstChip = 14 * cdma.SlotChips
	random := rand.New(rand.NewPCG(1, 2))
	chips := vec.Make(cdma.SlotChips)
	for i := range chips {
		chips[i] = complex(float32(random.NormFloat64()), float32(random.NormFloat64()))
	}
	arrays := map[string][]complex64{
		"chips":     chips,
		"secondary": cdma.Options{SecondaryCode: 15}.TrafficScrambling(cdma.Cell{ID: 511}, 0),
	}
	for name, standard := range map[string]cdma.Standard{"wcdma": cdma.WCDMA, "cdma2000": cdma.CDMA2000} {
		neighbour := cdma.Cell{Standard: standard, ID: 300, OffsetChips: 36_000}
		arrays[name+".neighbour"] = neighbour.ScramblingFrom(firstChip)[:cdma.SlotChips]

		code := cdma.Cell{Standard: standard, ID: 7}.ScramblingFrom(firstChip)
		plan := cdma.Plan{Streams: 1, Codes: 3, SF: 16, Standard: standard}
		grants := []cdma.Grant{{Code: 11, Bits: 2}, {Code: 5}, {Code: 2, Bits: 4}}
		bins := vec.Make(cdma.SlotChips)
		symbols := vec.Make(plan.SlotSymbols() * plan.Codes)
		cdma.Despread(bins, chips, code, plan.SF)
		plan.Pick(symbols, bins, grants, 0)
		arrays[name+".symbols"] = symbols

		pilots := vec.Make(cdma.SlotPilots)
		noise := vec.Make(cdma.SlotPilots)
		cdma.Despread(bins, chips, code, cdma.PilotChips)
		vec.Gather(pilots, bins, cdma.PilotChips)
		cdma.PilotNoise(noise, pilots)
		arrays[name+".noise"] = noise
	}
	return arrays
}

type recordReader struct {
	Cell  sdk.In[cdma.Cell]  `port:"cell"`
	Grant sdk.In[cdma.Grant] `port:"grant"`
	Level sdk.In[cdma.Level] `port:"level"`
}

func (*recordReader) Init(sdk.Env) error { return nil }
func (*recordReader) Work() error        { return nil }

func recordElements(t *testing.T) []byte {
	spec, err := sdk.Type[recordReader]("reader").Spec()
	flowtest.Must(t, err)
	elements := map[string]string{}
	for _, port := range spec.Inputs {
		elements[port.Name] = port.Element
	}
	text, err := json.Marshal(elements)
	flowtest.Must(t, err)
	return text
}
