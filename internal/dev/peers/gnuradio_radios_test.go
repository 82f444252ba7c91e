package peers

import (
	"bytes"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// throughGNURadio returns the path of what a chain of modems.py makes of the items.
func throughGNURadio[T any](t *testing.T, chain string, items []T) string {
	peer := gnuRadio(t, numeric.View[complex64](items), "modems.py", chain)
	flowtest.Must(t, peer.Run())
	return filepath.Join(peer.Dir, "out.raw")
}

const (
	audioRate = 48e3
	toneLevel = 0.2 // which pre-emphasis leaves within full deviation
)

var tonesHz = []float64{400, 1000, 5000}

func chord() []float32 {
	audio := make([]float32, audioRate/2)
	for _, hz := range tonesHz {
		for n, x := range signals.Cosine(hz/audioRate, len(audio)) {
			audio[n] += toneLevel * x
		}
	}
	return audio
}

func checkChord(t *testing.T, audio []float32) {
	settled := signals.Widened(audio[audioRate/10:][:audioRate/4]) // whole periods of each tone
	all := numeric.WideEnergy(settled) / float64(len(settled))
	rest := all
	for _, hz := range tonesHz {
		level := 2 * cmplx.Abs(signals.Transform(settled, hz/audioRate, 0)) / float64(len(settled))
		rest -= level * level / 2
		if gain := 2 * dsp.DB(level/toneLevel); !(math.Abs(gain) < 0.5) {
			t.Errorf("%g Hz has a gain of %.2f dB", hz, gain)
		}
	}
	sinad := dsp.DB(all / math.Abs(rest))
	if t.Logf("the SINAD is %.1f dB", sinad); !(sinad > 55) {
		t.Fail()
	}
}

func TestWeReceiveGNURadiosFM(t *testing.T) {
	output := filepath.Join(t.TempDir(), "audio.wav")
	flowtest.Run(t, filepath.Join(flowtest.Root(), "flows", "fm_rx.toml"), graph.Options{Set: map[string]string{
		"input": throughGNURadio(t, "fm_tx", chord()), "format": "cf32", "sample_rate": "480e3", "volume_db": "0", "output": output,
	}})
	_, data, _ := bytes.Cut(flowtest.Read[byte](t, output), []byte("data"))
	var audio []float32
	for _, x := range numeric.View[int16](slices.Clone(data[4:])) {
		audio = append(audio, float32(x)/(1<<15))
	}
	checkChord(t, audio)
}

func TestGNURadioReceivesOurFM(t *testing.T) {
	sent := flowtest.Feed(t, audioRate, chord()).Complex(
		`type = "filter.resample", sample_rate = 480e3`, `type = "analog.preemphasis"`, `type = "analog.fm_modulate", deviation_hz = 75e3`)
	checkChord(t, flowtest.Read[float32](t, throughGNURadio(t, "fm_rx", sent)))
}

// message returns random bytes, and their bits, highest first.
func message() (data, bits []uint8) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 8000 {
		b := uint8(random.Uint32())
		data = append(data, b)
		for place := range 8 {
			bits = append(bits, b>>(7-place)&1)
		}
	}
	return data, bits
}

// checkBits wants every bit, but for those on which the loops lock and those that stay in the filters.
func checkBits(t *testing.T, got, sent []uint8) {
	if !bytes.Contains(got, sent[4000:len(sent)-200]) {
		t.Errorf("the %d bits that came do not hold the %d that were sent", len(got), len(sent))
	}
}

func TestWeReceiveGNURadiosDifferentialQPSK(t *testing.T) {
	data, bits := message()
	samples := flowtest.Read[complex64](t, throughGNURadio(t, "dqpsk_tx", data))
	checkBits(t, flowtest.Feed(t, 1e6, samples).Bytes(
		`type = "filter.rrc", roll_off = 0.35, samples_per_symbol = 4`, `type = "sync.timing", baud = 250e3`, `type = "sync.costas"`,
		`type = "modem.demap"`, `type = "modem.decide"`, `type = "coding.differential", modulation = "qpsk", inverse = true`), bits)
}

func TestGNURadioReceivesOurDifferentialQPSK(t *testing.T) {
	_, bits := message()
	levels := make([]float32, len(bits))
	for n, bit := range bits {
		levels[n] = float32(bit) - 0.5
	}
	samples := flowtest.Feed(t, 500e3, levels).Complex(
		`type = "stream.restate", kind = "llrs"`, `type = "math.scale", factor = -1`, `type = "modem.decide"`,
		`type = "coding.differential", modulation = "qpsk"`, `type = "modem.map"`,
		`type = "filter.rrc", roll_off = 0.35, interpolation = 4, samples_per_symbol = 4`)
	checkBits(t, flowtest.Read[uint8](t, throughGNURadio(t, "dqpsk_rx", samples)), bits)
}

func TestBothDesignFiltersThatMeetOneSpecification(t *testing.T) {
	const rate, rippleDB, attenuationDB = 48e3, 0.02, 60 // the ripple is from peak to peak
	peer := gnuRadio(t, nil, "design.py", fmt.Sprint(rate), fmt.Sprint(rippleDB), fmt.Sprint(attenuationDB))
	flowtest.Must(t, peer.Run())
	impulse := make([]float32, 1000)
	impulse[len(impulse)/2] = 1

	type band = [2]float64
	for name, c := range map[string]struct {
		keys string
		pass band
		stop []band
	}{
		"lowpass":  {"pass_hz = 5e3, stop_hz = 6e3", band{0, 5e3}, []band{{6e3, 24e3}}},
		"highpass": {"stop_hz = 5e3, pass_hz = 6e3", band{6e3, 24e3}, []band{{0, 5e3}}},
		"bandpass": {"low_hz = 6e3, high_hz = 12e3, transition_hz = 1e3", band{6e3, 12e3}, []band{{0, 5e3}, {13e3, 24e3}}},
	} {
		for who, taps := range map[string][]float32{
			"GNU Radio's": flowtest.Read[float32](t, filepath.Join(peer.Dir, name)),
			"our":         flowtest.Feed(t, rate, impulse).Real(fmt.Sprintf(`type = "filter.%s", %s, attenuation_db = %d`, name, c.keys, attenuationDB)),
		} {
			gains := func(bands ...band) (db []float64) {
				for _, b := range bands {
					for hz := b[0]; hz <= b[1]; hz += 10 {
						db = append(db, 2*dsp.DB(cmplx.Abs(signals.Transform(signals.Widened(taps), hz/rate, 0))))
					}
				}
				return db
			}
			pass, leak := gains(c.pass), slices.Max(gains(c.stop...))
			t.Logf("%s %s passes from %.4f to %.4f dB, and stops %.1f dB", who, name, slices.Min(pass), slices.Max(pass), -leak)
			if !(slices.Min(pass) >= -rippleDB/2 && slices.Max(pass) <= rippleDB/2 && leak <= -attenuationDB) {
				t.Fail()
			}
		}
	}
}
