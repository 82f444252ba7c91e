package live

import "time"

const (
	// rateWindow is long against a radio's transfers, of which rtl_tcp's last up to 0.6 s.
	rateWindow = 3 * time.Second
	// rateTolerance is far above any crystal's error, and below the step between usual rates such as 1.92 and 2.048 MHz.
	rateTolerance = 0.05
)

// rateMeter compares the rate at which items come, by the host's clock, with the declared one.
// It wants two windows in a row that err the same way, since a delay makes one slow and the next fast.
type rateMeter struct {
	declaredHz float64
	wrongHz    float64 // the measured rate, once it has proved wrong

	windowStart time.Time
	startItems  int64
	previousHz  float64 // of the last window; 0 if there is none
}

// observe takes the time of a delivery, and the count of the items before it, given or lost.
func (m *rateMeter) observe(now time.Time, items int64) {
	if !m.windowStart.IsZero() {
		elapsed := now.Sub(m.windowStart)
		if elapsed < rateWindow {
			return
		}
		m.judge(float64(items-m.startItems) / elapsed.Seconds())
	}
	m.windowStart = now
	m.startItems = items
}

func (m *rateMeter) judge(measuredHz float64) {
	bothSlow := max(measuredHz, m.previousHz) < m.declaredHz*(1-rateTolerance)
	bothFast := min(measuredHz, m.previousHz) > m.declaredHz*(1+rateTolerance)
	if m.previousHz > 0 && (bothSlow || bothFast) {
		m.wrongHz = (measuredHz + m.previousHz) / 2
	}
	m.previousHz = measuredHz
}

// restart is for when the count of items has been lost.
func (m *rateMeter) restart() {
	m.windowStart = time.Time{}
	m.previousHz = 0
}
