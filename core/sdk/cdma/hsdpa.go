package cdma

// Transport is an element of an "hsdpa.control" stream: one item a subframe, with the axis "streams". It says
// what the HS-SCCH would. The attributes "codes", "processes", "soft_bits", "most_bits" and "every" hold for the whole run.
type Transport struct {
	Bits          int32 // in the transport block; 0 if the stream has nothing for this receiver
	BitsPerSymbol int32 // 2, 4 or 6, whoever the stream is for
	Process       int32 // the HARQ process
	Version       int32 // the redundancy version, 0 to 7
	Attempt       int32 // 0 for a new block
}

// Ack is an element of an "hsdpa.ack" stream: one item a subframe, with the axis "streams".
type Ack struct {
	Process int32
	Outcome int32 // 1 if the CRC held, −1 if it did not, and 0 if nothing was sent
}
