#include "hardware/firmware/runtime.hpp"
#include "hardware/node/sensor.hpp"

namespace {

struct Probe {
  bool started = false;

  bool sample(int32_t& value) {
    if (ADCSRA & _BV(ADSC)) return false;
    const bool converted = started;
    value = ADC;
    ADCSRA |= _BV(ADSC);
    started = true;
    return converted;
  }
};

Probe probe;
node::Sensor<Probe, wire::Kind::analog> sensor(probe);

}  // namespace

int main() {
  ADMUX = _BV(REFS0);  // A0, against the supply.
  ADCSRA = _BV(ADEN) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
  DIDR0 = _BV(ADC0D);
  run(sensor);
}
