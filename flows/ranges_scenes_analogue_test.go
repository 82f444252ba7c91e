package flows_test

import (
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// analogueScenes has the filters, the arithmetic and the analogue blocks.
func analogueScenes(t *testing.T) []scene {
	return []scene{
		{flow: arithmeticFlow(t)},
		{flow: filtersFlow(t)},
		{flow: analogueFlow(t)},
		{flow: "fm_rx", settings: "duration=0.012 sinad.window_s=0.005 tone_hz=5000"},
	}
}

func arithmeticFlow(t *testing.T) string {
	return flowtest.Write(t, `connections = [
			"tone -> few -> conjugate -> multiply.in0 -> magnitude -> decibels -> threshold -> sink0", "few -> multiply.in1",
			"few -> real -> complex.in -> phase -> scale -> sink1", "few -> imaginary -> complex.imag",
		]
		[blocks]
		tone = { type = "math.tone", frequency_hz = 1e-4 }
		few = { type = "stream.head", items = 2003 }
		conjugate.type = "math.conjugate"
		multiply.type = "math.multiply"
		magnitude.type = "math.magnitude"
		decibels = { type = "math.decibels", of = "amplitude" }
		threshold.type = "math.threshold"
		real.type = "math.real"
		imaginary.type = "math.imaginary"
		complex.type = "math.complex"
		phase.type = "math.phase"
		scale.type = "math.scale"
		sink0.type = "stream.null_sink"
		sink1.type = "stream.null_sink"`)
}

func filtersFlow(t *testing.T) string {
	return flowtest.Write(t, `connections = [
			"tone -> few -> noise -> highpass -> hilbert -> bandpass -> lowpass -> channelise -> sink0",
			"noise -> tuner -> sink1", "noise -> resample -> sink2",
			"noise -> dc_block -> butterworth -> average -> iir -> sink3",
		]
		[blocks]
		tone = { type = "math.tone", real = true, sample_rate = 48e3, frequency_hz = 3e3 }
		few = { type = "stream.head", items = 2003 }
		noise = { type = "channel.noise", power_db = -10 }
		highpass = { type = "filter.highpass", stop_hz = 500, pass_hz = 2500 }
		hilbert.type = "filter.hilbert"
		bandpass = { type = "filter.bandpass", low_hz = 2e3, high_hz = 5e3, transition_hz = 2e3 }
		lowpass = { type = "filter.lowpass", pass_hz = 6e3, stop_hz = 9e3, decimation = 2 }
		channelise = { type = "filter.channelise", channels = 4 }
		tuner = { type = "filter.tuner", offset_hz = 3e3, sample_rate = 4e3 }
		resample = { type = "filter.resample", sample_rate = 44.1e3 }
		dc_block.type = "filter.dc_block"
		butterworth = { type = "filter.butterworth", cutoff_hz = 5e3 }
		average = { type = "filter.average", window_s = 2e-4 }
		iir = { type = "filter.iir", b = [0.5], a = [1, -0.5] }
		sink0.type = "stream.null_sink"
		sink1.type = "stream.null_sink"
		sink2.type = "stream.null_sink"
		sink3.type = "stream.null_sink"`)
}

func analogueFlow(t *testing.T) string {
	return flowtest.Write(t, `connections = [
			"tone -> few -> preemphasis -> fm -> noise -> squelch -> agc -> discriminator -> deemphasis -> wav", "deemphasis -> sinad",
			"few -> am -> pll -> envelope -> sink",
		]
		[blocks]
		tone = { type = "math.tone", real = true, sample_rate = 48e3, frequency_hz = 3e3, amplitude = 0.4 }
		few = { type = "stream.head", items = 2003 }
		preemphasis.type = "analog.preemphasis"
		fm = { type = "analog.fm_modulate", deviation_hz = 5e3 }
		noise = { type = "channel.noise", power_db = -30 }
		squelch = { type = "analog.squelch", threshold_db = -10 }
		agc.type = "analog.agc"
		discriminator = { type = "analog.fm_demodulate", deviation_hz = 5e3 }
		deemphasis.type = "analog.deemphasis"
		wav = { type = "file.wav_sink", path = "out.wav" }
		sinad = { type = "meter.sinad", window_s = 0.01 }
		am.type = "analog.am_modulate"
		pll = { type = "analog.pll", bandwidth_hz = 100 }
		envelope.type = "analog.am_demodulate"
		sink.type = "stream.null_sink"`)
}
