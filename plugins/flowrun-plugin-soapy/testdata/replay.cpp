// A SoapySDR driver for tests, "replay". It plays a ci16 file in a loop, at the rate that it is set to.
// Channel c gives the file's samples times c + 1. Its arguments:
//
//   file=PATH            the samples
//   serial=A or B        which of its two devices; any other finds none
//   overflows=AT:N;AT:N  loses N samples at the sample AT, and reports an overflow
//   quiet=1              does not report them
//   clock=none, stuck    gives no timestamps, or always the same one
//   stall=AT, fail=AT, throw=AT   falls silent, returns an error, or throws at the sample AT
//   busy=1               cannot be opened
//   bare=1               has no frequency correction, and no automatic gain
//   step=HZ              tunes only to multiples of this
//   chatter=N            logs N warnings as it starts
//
// It logs each setting. With REPLAY_UNPLUGGED in the environment it finds no device.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <map>
#include <sstream>
#include <stdexcept>
#include <thread>

namespace {

using Clock = std::chrono::steady_clock;
using SoapySDR::Kwargs;

// The device's clock counts from 1970, where a double cannot hold a nanosecond.
constexpr long long epochNs = 1700000000123456789;

class Replay : public SoapySDR::Device {
public:
    explicit Replay(const Kwargs &given) : args(given) {
        if (args.count("busy")) throw std::runtime_error("it is in use");
        std::ifstream file(args["file"], std::ios::binary);
        for (int16_t pair[2]; file.read(reinterpret_cast<char *>(pair), sizeof pair);) {
            samples.emplace_back(pair[0] / 32768.f, pair[1] / 32768.f);
        }
        if (samples.empty()) throw std::runtime_error("it has no file");
        std::istringstream list(args["overflows"]);
        char mark;
        for (long long at, length; list >> at >> mark >> length; list >> mark) overflows[at] = length;
    }
    ~Replay() override { SoapySDR::log(SOAPY_SDR_INFO, "closed"); }

    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX ? 3 : 0; }

    std::vector<std::string> listAntennas(int, size_t) const override { return {"RX1", "RX2"}; }
    void setAntenna(int, size_t channel, const std::string &name) override {
        SoapySDR::logf(SOAPY_SDR_INFO, "channel %zu antenna %s", channel, name.c_str());
    }

    void setSampleRate(int, size_t channel, double hz) override {
        note(channel, "rate", hz);
        if (hz > 20e6) throw std::runtime_error("too fast for USB");
        rate = std::round(hz / 1e4) * 1e4;
    }
    double getSampleRate(int, size_t) const override { return rate; }

    void setFrequency(int, size_t channel, double hz, const Kwargs &) override {
        note(channel, "frequency", hz);
        const double step = number("step", 1);
        frequency = std::min(std::round(hz / step) * step, 6e9);
    }
    double getFrequency(int, size_t) const override { return frequency; }

    bool hasFrequencyCorrection(int, size_t) const override { return !args.count("bare"); }
    void setFrequencyCorrection(int, size_t channel, double ppm) override { note(channel, "ppm", ppm); }
    void setBandwidth(int, size_t channel, double hz) override { note(channel, "bandwidth", hz); }

    bool hasGainMode(int, size_t) const override { return !args.count("bare"); }
    void setGainMode(int, size_t channel, bool automatic) override { note(channel, "automatic", automatic); }
    void setGain(int, size_t channel, double db) override { note(channel, "gain", db); }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 60}; }

    bool hasHardwareTime(const std::string &) const override { return !args.count("clock"); }
    long long getHardwareTime(const std::string &) const override { return epochNs; }

    SoapySDR::Stream *setupStream(int, const std::string &format, const std::vector<size_t> &wanted, const Kwargs &) override {
        if (format != "CF32") throw std::runtime_error("only CF32");
        channels = wanted;
        return reinterpret_cast<SoapySDR::Stream *>(this);
    }
    size_t getStreamMTU(SoapySDR::Stream *) const override { return 4093; }

    int activateStream(SoapySDR::Stream *, int flags, long long timeNs, size_t) override {
        const bool timed = (flags & SOAPY_SDR_HAS_TIME) && timeNs > epochNs;
        if (channels.size() > 1 && !args.count("clock") && !timed) return SOAPY_SDR_TIME_ERROR;
        for (int i = 0; i < number("chatter", 0); i++) SoapySDR::log(SOAPY_SDR_WARNING, "chatter");
        started = Clock::now();
        return 0;
    }
    int deactivateStream(SoapySDR::Stream *, int, long long) override {
        SoapySDR::log(SOAPY_SDR_INFO, "stopped");
        return 0;
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t most, int &flags, long long &timeNs, long timeoutUs) override {
        flags = 0;
        if (position >= number("fail", INFINITY)) return SOAPY_SDR_STREAM_ERROR;
        if (position >= number("throw", INFINITY)) throw std::runtime_error("the cable is out");
        if (position >= number("stall", INFINITY)) {
            std::this_thread::sleep_for(std::chrono::microseconds(timeoutUs));
            return SOAPY_SDR_TIMEOUT;
        }
        if (overflows.count(position)) {
            position += overflows[position];
            SoapySDR::log(SOAPY_SDR_SSI, "O");
            if (!args.count("quiet")) return SOAPY_SDR_OVERFLOW;
        }
        long long n = most;
        if (auto next = overflows.upper_bound(position); next != overflows.end()) n = std::min(n, next->first - position);
        std::this_thread::sleep_until(started + std::chrono::nanoseconds(SoapySDR::ticksToTimeNs(position + n, rate)));

        for (size_t c = 0; c < channels.size(); c++) {
            auto out = static_cast<std::complex<float> *>(buffers[c]);
            for (long long i = 0; i < n; i++) out[i] = samples[(position + i) % samples.size()] * float(channels[c] + 1);
        }
        const std::string clock = args.count("clock") ? args.at("clock") : "";
        if (clock != "none") flags = SOAPY_SDR_HAS_TIME;
        timeNs = epochNs + (clock == "stuck" ? 0 : SoapySDR::ticksToTimeNs(position, rate));
        position += n;
        return int(n);
    }

private:
    static void note(size_t channel, const char *what, double value) {
        SoapySDR::logf(SOAPY_SDR_INFO, "channel %zu %s %.10g", channel, what, value);
    }
    double number(const char *key, double otherwise) const { return args.count(key) ? std::stod(args.at(key)) : otherwise; }

    Kwargs args;
    std::vector<std::complex<float>> samples;
    std::map<long long, long long> overflows;
    std::vector<size_t> channels;
    double rate = 0, frequency = 0;
    long long position = 0;
    Clock::time_point started;
};

SoapySDR::KwargsList find(const Kwargs &args) {
    SoapySDR::KwargsList found;
    for (std::string serial : {"A", "B"}) {
        if (std::getenv("REPLAY_UNPLUGGED") || (args.count("serial") && args.at("serial") != serial)) continue;
        found.push_back({{"serial", serial}, {"label", "Replay " + serial + ", \x1b[1m"}});
    }
    return found;
}

SoapySDR::Device *make(const Kwargs &args) { return new Replay(args); }

const SoapySDR::Registry registry("replay", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
