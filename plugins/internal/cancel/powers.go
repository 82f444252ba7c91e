package cancel

import "github.com/flowrun-dsp/flowrun/core/sdk/cdma"

// Left is the power of a source's chips that are still in the buffer, over its pilot's.
func (c *Canceller) Left(source *Source) float64 { return c.left[source.Beam.Index] }

// Gain is the power of a sample that a source's pilot would give through its response.
func (c *Canceller) Gain(source *Source) float64 { return c.model.powers[source.Beam.Index] }

// powerLeft is what a source still adds to the power of a sample in the buffer.
func (c *Canceller) powerLeft(source *Source) float64 { return c.Left(source) * c.Gain(source) }

// Traffic is the power of a source's chips, the pilot aside, as the model has it.
func (c *Canceller) Traffic(source *Source) float32 {
	return float32(c.known.scales.values[source.Beam.Index] - 1)
}

// modelledTraffic is Traffic as a scale of the model.
func (c *Canceller) modelledTraffic(source *Source) float64 {
	const least = 0.01 // the fit is too rough to say that a cell has less
	return max(float64(c.Traffic(source)), least)
}

// Noise returns σ², the density of the noise within the signal's band. The matched filter gathers
// it into half of the samples' own.
func (c *Canceller) Noise() float32 { return float32(cdma.SamplesPerChip * c.left[len(c.Sources)]) }

// Interference returns the density of all that is left in the buffer but one source, as if it were white.
func (c *Canceller) Interference(source *Source) float32 {
	density := c.Noise()
	for _, other := range c.Order {
		if other != source {
			density += float32(cdma.SamplesPerChip * c.powerLeft(other))
		}
	}
	return density
}

// Settled tells that so little is left of a source that another visit could gain next to nothing.
func (c *Canceller) Settled(source *Source) bool {
	const slight = 0.005                                        // of the buffer's power: 0.02 dB
	misturned := float64(source.Wander.variance * source.shown) // by the error in φ
	return (c.Left(source)+misturned)*c.Gain(source) < slight*c.model.samplePower(c.left)
}
