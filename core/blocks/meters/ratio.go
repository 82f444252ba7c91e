package meters

import (
	"fmt"
	"math"
	"strings"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
)

type ratio struct {
	_         struct{}        `help:"Averages the estimated and the true traffic-to-pilot ratio, in decibels, and compares them. Zeros are not counted."`
	Estimated sdk.In[float32] `port:"estimated" kind:"ratio" optional:"true"`
	True      sdk.In[float32] `port:"true" kind:"ratio" optional:"true"`

	estimated, actual, bias, square mean
}

func (m *ratio) Init(sdk.Env) error {
	if m.Estimated.Connected() && m.True.Connected() && !m.True.Format.Matches(m.Estimated.Format) {
		return m.True.Mismatch("%s, like the estimate", m.Estimated.Format)
	}
	return nil
}

func (m *ratio) Work() error {
	if m.Estimated.Len()+m.True.Len() == 0 || m.Estimated.Connected() && m.Estimated.Len() == 0 || m.True.Connected() && m.True.Len() == 0 {
		return sdk.Done
	}
	estimated, actual := nextDB(&m.Estimated, &m.estimated), nextDB(&m.True, &m.actual)
	if miss := estimated - actual; !math.IsNaN(miss) {
		m.bias.add(miss)
		m.square.add(miss * miss)
	}
	return nil
}

// nextDB consumes a ratio and adds it to a mean. It returns NaN if there is none.
func nextDB(in *sdk.In[float32], m *mean) float64 {
	if in.Len() == 0 {
		return math.NaN()
	}
	x := float64(in.Consume(1)[0])
	if !(x > 0) {
		return math.NaN()
	}
	m.add(dsp.DB(x))
	return dsp.DB(x)
}

func (m *ratio) Results() map[string]any {
	return map[string]any{
		"estimated_db": m.estimated.value(), "true_db": m.actual.value(),
		"bias_db": m.bias.value(), "rms_error_db": math.Sqrt(m.square.value()),
	}
}

func (m *ratio) Summary() string {
	var parts []string
	if m.estimated.count > 0 {
		parts = append(parts, fmt.Sprintf("%.2f dB estimated", m.estimated.value()))
	}
	if m.actual.count > 0 {
		parts = append(parts, fmt.Sprintf("%.2f dB true", m.actual.value()))
	}
	if m.square.count > 0 {
		parts = append(parts, fmt.Sprintf("%.2f dB rms error", math.Sqrt(m.square.value())))
	}
	if len(parts) == 0 {
		return "traffic to pilot\tnot measured"
	}
	return "traffic to pilot\t" + strings.Join(parts, ", ")
}
