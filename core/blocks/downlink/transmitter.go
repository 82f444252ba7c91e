package downlink

import (
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
)

const subframeChips = cdma.SubframeSlots * cdma.SlotChips

type transmitter struct {
	_               struct{}           `help:"Sends a W-CDMA or cdma2000 cell with random data: the pilot, one common channel, the scheduled codes, and other users who fill it to unit power."`
	Schedule        sdk.In[cdma.Grant] `port:"schedule" kind:"cdma.schedule"`
	Data            sdk.In[complex64]  `port:"data" kind:"symbols" optional:"true" help:"the symbols to send in place of random ones, as for soft handoff"`
	Chips           sdk.Out[complex64] `port:"chips" kind:"chips" help:"by transmit antenna"`
	Symbols         sdk.Out[complex64] `port:"symbols" kind:"symbols" optional:"true" help:"what the scheduled codes carry, from the first frame start"`
	Ratio           sdk.Out[float32]   `port:"ratio" kind:"ratio" optional:"true" help:"each slot's true traffic-to-pilot ratio"`
	Cell            int                `param:"cell" default:"0" min:"0" max:"511" help:"primary scrambling code, or PN offset index"`
	Antennas        int                `param:"transmitters" default:"1" min:"1" max:"2" help:"transmit antennas, which share the pilot's power"`
	DurationS       float64            `param:"duration" default:"0" min:"0" max:"1e7" help:"seconds, rounded up to whole subframes; 0 for as long as the schedule"`
	LeadChips       int                `param:"lead_chips" default:"1000" min:"0" max:"7679" help:"chips sent before the first frame start"`
	PilotDB         float64            `param:"pilot_db" default:"-10" min:"-60" max:"0" help:"the pilot's share of the cell's power"`
	CommonDB        float64            `param:"common_db" default:"-12" min:"-200" max:"0" help:"the common channel's share: the P-CCPCH, or in cdma2000 one like it"`
	TrafficDB       float64            `param:"traffic_db" default:"-1" min:"-60" max:"0" help:"the share of all the scheduled codes together"`
	SwingDB         float64            `param:"swing_db" default:"0" min:"0" max:"20" help:"each subframe, the traffic power steps to a random level within this of traffic_db"`
	Users           int                `param:"users" default:"-1" min:"-1" max:"255" help:"other users, on random codes and at random powers; -1 for one on every free code, all alike"`
	UsersSF         []int              `param:"users_sf" default:"[]" min:"4" max:"256" help:"their spreading factors, in turn; by default the schedule's"`
	UsersModulation []string           `param:"users_modulation" default:"[qpsk]" choices:"qpsk,16qam,64qam" help:"their modulations, in turn"`
	ControlDB       float64            `param:"control_db" default:"0" min:"0" max:"6" help:"the step of their power control, each slot or each 1536 chips of cdma2000"`
	Broadcast       bool               `param:"broadcast" default:"false" help:"for W-CDMA: sends the SCH, and on the P-CCPCH BCH blocks that name the test network 001-01. Each of the SCH's two codes has half of that channel's power."`
	SFN             int                `param:"sfn" default:"0" min:"0" max:"4095" help:"the system frame number of the first frame"`
	STTD            bool               `param:"sttd" default:"false" help:"sends the BCH from both antennas by STTD, and the SCH from each in turn"`

	spreader  *spreader
	chips     []complex64 // the last subframe, and this one
	symbols   []complex64 // of this one
	heldChips int         // sent before the first subframe; negative if the signal starts within it
	subframes int64
	primed    bool
}

func (t *transmitter) Init(env sdk.Env) error {
	plan, err := cdma.PlanWithOptions(&t.Schedule)
	if err != nil {
		return err
	}
	if plan.Options.SCPICH != 0 && t.Antennas != 2 {
		return sdk.BadParam("transmitters", "the schedule has an S-CPICH on the second antenna; give 2")
	}
	if plan.Options.SCPICH != 0 && plan.SF > hsdpaSF {
		return t.Schedule.Mismatch("a spreading factor up to %d, since it has an S-CPICH", hsdpaSF)
	}
	t.Data.Step = subframeChips / plan.SF
	if t.Data.Connected() {
		if err := plan.CheckSymbols(&t.Data); err != nil {
			return err
		}
	}
	shares := powers{pilot: dsp.FromDB(t.PilotDB), common: dsp.FromDB(t.CommonDB), traffic: dsp.FromDB(t.TrafficDB), swingDB: t.SwingDB}
	if shares.others() < -1e-3 {
		return sdk.BadParam("traffic_db", "the pilot, P-CCPCH and traffic add up to more than the cell's power; lower one of them")
	}
	t.spreader = newSpreader(plan, cdma.Cell{Standard: plan.Standard, ID: int32(t.Cell)}, t.Antennas, shares, env.Rand().Uint64())
	if slices.ContainsFunc(t.UsersSF, func(sf int) bool { return !cdma.ValidSF(sf) }) {
		return sdk.BadParam("users_sf", "give powers of two")
	}
	if len(t.UsersModulation) == 0 {
		return sdk.BadParam("users_modulation", "the list is empty; give at least one")
	}
	if t.Broadcast && plan.Standard == cdma.WCDMA {
		t.spreader.broadcast = newBroadcast(t.Cell, t.SFN, shares.common, t.STTD)
	}
	if t.STTD && (t.spreader.broadcast == nil || t.Antennas != 2) {
		return sdk.BadParam("sttd", "it needs a W-CDMA cell with broadcast = true and transmitters = 2")
	}
	if t.Users >= 0 {
		t.spreader.crowd = newCrowd(t, plan, max(shares.others(), 0), env.Rand())
	}
	t.symbols = vec.Make(subframeChips / plan.SF * plan.Streams * plan.Codes)
	t.chips = vec.Make(2 * subframeChips * t.Antennas)
	earlyChips := t.spreader.earlySlots * cdma.SlotChips
	t.heldChips = t.LeadChips - earlyChips
	if t.DurationS > 0 {
		chips := t.DurationS*plan.Standard.Every(1).Float() + float64(earlyChips)
		t.subframes = int64(math.Ceil(chips / subframeChips * (1 - 1e-12)))
	}
	t.Chips.Format = sdk.Format{Shape: []sdk.Axis{{Name: "antennas", Size: t.Antennas}}, Rate: plan.Standard.Every(1)}
	t.Symbols.Format = plan.Symbols()
	t.Ratio.Format = sdk.Format{Rate: plan.Standard.Every(cdma.SlotChips)}
	t.Symbols.Format.Attrs = map[string]float64{chain.CellAttr: float64(t.Cell)}
	t.Ratio.Format.Attrs = t.Symbols.Format.Attrs
	t.Chips.Step = subframeChips
	t.Symbols.Step = subframeChips / plan.SF
	t.Ratio.Step = cdma.SubframeSlots
	if t.subframes > 0 {
		t.Chips.Total = t.subframes*subframeChips + int64(t.heldChips)
	}
	return nil
}

// Work sends one subframe's worth: the end of the last, and the start of the next.
func (t *transmitter) Work() error {
	subframe, size := t.Schedule.Index(), subframeChips*t.Antennas
	last := t.chips[:size]
	next := t.chips[size:]
	due := t.chips[size-t.heldChips*t.Antennas:]
	slots := cdma.SubframeSlots
	if !t.primed { // at the start, or after a swap, the first subframe is under way
		slots -= t.spreader.earlySlots
	}
	periods := slots * t.spreader.SlotSymbols()
	if t.Schedule.Len() == 0 || t.Data.Connected() && t.Data.Len() < periods || t.subframes > 0 && subframe >= t.subframes {
		if t.primed {
			copy(t.Chips.Produce(t.heldChips), due)
		}
		return sdk.Done
	}
	grants := t.Schedule.Consume(1)
	if err := t.spreader.check(grants); err != nil {
		return err
	}
	if !t.primed {
		t.spreader.send(last, t.symbols, nil, grants, subframe-1)
		t.primed = true
	}
	var given []complex64
	if t.Data.Connected() {
		given = t.Data.Consume(periods)
	}
	ratio := t.spreader.send(next, t.symbols, given, grants, subframe)
	symbols := t.Symbols.Produce(periods)
	copy(symbols, t.symbols[len(t.symbols)-len(symbols):])
	ratios := t.Ratio.Produce(slots)
	for i := range ratios {
		ratios[i] = ratio
	}
	copy(t.Chips.Produce(subframeChips+min(t.heldChips, 0)), due)
	t.heldChips = max(t.heldChips, 0)
	copy(last, next)
	return nil
}
