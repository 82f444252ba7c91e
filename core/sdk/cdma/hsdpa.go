package cdma

// Transport is an element of an "hsdpa.control" stream: one item a subframe, with the axis "streams". It says
// what the HS-SCCH would. The attributes "codes", "processes", "soft_bits", "most_bits" and "every" hold for the whole run.
type Transport struct {
	Bits          int32 `help:"bits in the transport block; 0 if the stream has nothing for this receiver"`
	BitsPerSymbol int32 `help:"2, 4 or 6, whoever the stream is for"`
	Process       int32 `help:"the number of the HARQ process"`
	Version       int32 `help:"the redundancy version, 0 to 7"`
	Attempt       int32 `help:"how often the block was sent before; 0 for a new one"`
}

// Ack is an element of an "hsdpa.ack" stream: one item a subframe, with the axis "streams".
type Ack struct {
	Process int32 `help:"the number of the HARQ process"`
	Outcome int32 `help:"1 if the CRC held, −1 if it did not, and 0 if nothing was sent"`
}
