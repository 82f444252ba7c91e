package meters

import (
	"fmt"
	"math"
	"strings"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// evm fits one gain and one noise to each stream's symbols in each interval. The SINR is the mean of those, in decibels, and
//
//	EVM = √(mean |z/g − the nearest point|²)
type evm struct {
	_       struct{}          `help:"Measures each stream's EVM and SINR with no knowledge of what was sent, and warns if the symbols belie the stated codes or modulation."`
	Symbols sdk.In[complex64] `port:"symbols" kind:"symbols"`
	Quality sdk.In[float32]   `port:"quality" kind:"quality" optional:"true" help:"the receiver's prediction, which tells noise from a wrong code"`
	evmSchedule
	Modulation string  `param:"modulation" default:"qpsk" choices:"bpsk,qpsk,8psk,16qam,64qam" help:"the constellation"`
	IntervalS  float64 `param:"interval_s" default:"0.002" min:"0" max:"1e6" help:"time over which one gain is fitted; at least 100 symbols"`

	log      *zerolog.Logger
	interval int64 // in items
	stride   int64 // from one item that is looked at to the next
	streams  []evmStream
	fitter   fitter
	warned   bool
}

// evmStream is what has been measured of one stream.
type evmStream struct {
	constellation *alphabet // of the batch
	batch         []complex64
	places        []int32 // of those symbols, among the stream's codes

	sinrDB, predictedDB, distance mean
	weight                        int64 // the intervals that the batch stands for
	resolved                      int64 // intervals
	doubts                        doubts

	end            int64 // the index after the batch
	recentDB       recent
	recentResolved recent // the share of batches
}

const (
	leastBatch = 100
	mostBatch  = 1024 // which gives an interval's SINR to 0.14 dB; more would only cost time
)

func (m *evm) Init(env sdk.Env) error {
	format := m.Symbols.Format
	m.log = env.Log()
	m.streams = make([]evmStream, format.Size("streams"))
	if m.Quality.Connected() && m.Quality.Format.Width() != len(m.streams) {
		return m.Quality.Mismatch("the quality of %s, as the symbols have", sdk.Count(len(m.streams), "stream", "streams"))
	}
	codes := format.Width() / len(m.streams)
	m.interval = max(int64(math.Round(m.IntervalS*format.Rate.Float())), int64(numeric.CeilDiv(leastBatch, codes)))
	m.stride = (m.interval*int64(codes) + mostBatch - 1) / mostBatch
	room := mostBatch + leastBatch + codes
	m.fitter = fitter{scaled: vec.Make(room), means: vec.Make(room)}
	for i := range m.streams {
		m.streams[i] = evmStream{
			constellation:  alphabets[m.Modulation],
			batch:          make([]complex64, 0, room),
			places:         make([]int32, 0, room),
			doubts:         doubts{codes: make([]codeTally, codes)},
			recentDB:       newRecent(recentS, format.Rate),
			recentResolved: newRecent(recentS, format.Rate),
		}
	}
	env.Show(m.show)
	return m.checkSchedule(&m.Symbols)
}

func (m *evm) Work() error {
	for i, sinr := range m.Quality.Consume(m.Quality.Len()) {
		if dsp.PositiveFinite(sinr) {
			m.streams[i%len(m.streams)].predictedDB.add(dsp.DB(float64(sinr)))
		}
	}
	for m.Symbols.Len() > 0 && m.hasGrants() {
		m.take()
	}
	if m.Symbols.Len() == 0 && m.Symbols.Ended() {
		for i := range m.streams {
			if s := &m.streams[i]; s.sinrDB.count == 0 { // a last, short batch counts only if it is the only one
				s.measure(&m.fitter, leastBatch/4)
			}
		}
		m.warn(!m.Quality.Connected() || m.Quality.Ended())
	}
	return nil
}

// take consumes the items up to the end of an interval or of a slot.
func (m *evm) take() {
	const firstLook = 50 // intervals, so that a live stream need not end to be warned of
	first := m.Symbols.Index()
	n := m.inSlot(first, int(min(int64(m.Symbols.Len()), m.interval-first%m.interval)))
	items := m.Symbols.Consume(n)
	width := m.Symbols.Format.Width()
	codes := width / len(m.streams)
	weight := weightOf(first / m.interval)
	for stream := range m.streams {
		if weight == 0 {
			break
		}
		s := &m.streams[stream]
		s.weight = weight
		s.end = m.Symbols.Index()
		if c := m.granted(stream, s.doubts.codes); c != nil && c != s.constellation {
			s.measure(&m.fitter, leastBatch/4)
			s.restart(c)
			s.doubts.varied = s.doubts.batches > 0
		}
		for item := numeric.Mod(-first, int(m.stride)); item < n; item += int(m.stride) {
			for code, z := range items[item*width+stream*codes:][:codes] {
				if z != 0 && finite.Is(vec.Norm(z)) && len(s.batch) < cap(s.batch) && !m.rests(first+int64(item), code) {
					s.batch = append(s.batch, z)
					s.places = append(s.places, int32(code))
				}
			}
		}
		if m.Symbols.Index()%m.interval == 0 {
			s.measure(&m.fitter, leastBatch)
		}
	}
	m.passed(m.Symbols.Index())
	if m.Symbols.Index() == firstLook*m.interval {
		m.warn(false)
	}
}

// weightOf returns how many intervals one stands for, or 0 if it is not measured. After the first hundred, one in five keeps a long run cheap.
func weightOf(interval int64) int64 {
	const first, every = 100, 5
	switch {
	case interval <= first:
		return 1
	case interval%every == 0:
		return every
	}
	return 0
}

func (s *evmStream) restart(c *alphabet) {
	s.constellation = c
	s.batch = s.batch[:0]
	s.places = s.places[:0]
}

// measure fits the batch, if it has so many symbols.
func (s *evmStream) measure(f *fitter, least int) {
	spanDB := s.recentDB.at(s.end)
	spanResolved := s.recentResolved.at(s.end)
	if len(s.batch) < least {
		return
	}
	fit := f.fit(s.batch, s.constellation)
	if dsp.PositiveFinite(fit.noise) && finite.Is(fit.evidence) {
		sinrDB := -dsp.DB(float64(fit.noise))
		s.sinrDB.addTimes(sinrDB, s.weight)
		spanDB.add(sinrDB)
		spanResolved.count++
		s.distance.addTimes(float64(fit.distance), s.weight)
		if s.constellation.resolves(fit.noise) {
			s.resolved += s.weight
			spanResolved.sum++
		}
		s.doubts.weigh(f, s, fit)
	}
	s.restart(s.constellation)
}

// shows tells whether the constellation stood out of the noise in most batches. Otherwise the figures would be the receiver's own word.
func (s *evmStream) shows() bool { return 2*s.resolved > s.sinrDB.count }

// warn gives the first doubt that there is, once. The prediction counts only when all of it has come.
func (m *evm) warn(withPrediction bool) {
	for i := range m.streams {
		if doubt := m.streams[i].doubt(withPrediction); doubt != "" && !m.warned {
			m.log.Warn().Msgf("stream %d: %s", i, doubt)
			m.warned = true
		}
	}
}

// show gives a figure on the terms of shows.
func (m *evm) show() map[string]any {
	sinrDB := make([]float64, len(m.streams))
	for i := range sinrDB {
		sinrDB[i] = math.NaN()
		if s := &m.streams[i]; 2*s.recentResolved.value() > 1 {
			sinrDB[i] = s.recentDB.value()
		}
	}
	return map[string]any{"sinr_db": sinrDB}
}

func (m *evm) Results() map[string]any {
	var sinrDB, distance mean
	var streams []map[string]any
	for i := range m.streams {
		s := &m.streams[i]
		figures := map[string]any{"sinr_db": nil, "evm_percent": nil, "warning": s.doubt(true)}
		if s.shows() {
			figures["sinr_db"] = s.sinrDB.value()
			figures["evm_percent"] = percent(s.distance.value())
			sinrDB.add(s.sinrDB.value())
			distance.add(s.distance.value())
		}
		streams = append(streams, figures)
	}
	return map[string]any{"sinr_db": sinrDB.value(), "evm_percent": percent(distance.value()), "streams": streams}
}

// percent turns a mean square into an EVM.
func percent(square float64) float64 { return 100 * math.Sqrt(square) }

func (m *evm) Summary() string {
	var lines []string
	for i := range m.streams {
		s := &m.streams[i]
		line := fmt.Sprintf("SINR %s, from the symbols alone; EVM %.1f%%", s.sinrDB.decibels(), percent(s.distance.value()))
		switch {
		case s.sinrDB.count == 0:
			line = "too few symbols to measure"
		case !s.shows():
			line = "no " + s.constellation.name + " shows above the noise"
		}
		lines = append(lines, fmt.Sprintf("stream %d\t%s", i, line))
	}
	return strings.Join(lines, "\n")
}
