#include <mperl/nodes.hpp>

#include "hardware/host/vocabulary.hpp"
#include "tests/hardware/bench.hpp"

namespace mperl::test {
namespace {

struct Flashing : ::testing::Test {
  Flashing() {
    folder.write("servo.hex", ":020000000C945E\r\n:00000001FF\r\n");
    options.avrdude = folder.write("avrdude",
                                   "#!/bin/sh\necho \"$@\" > \"$0.log\"\nfor last; do :; done\n"
                                   "last=${last#flash:w:}\ncp \"${last%:i}\" \"$0.hex\"\n"
                                   "[ \"$6\" != gone ] || { echo not in sync; exit 1; }\n");
    std::filesystem::permissions(options.avrdude, std::filesystem::perms::owner_all);
    options.firmware = folder.path();
    options.upload_device = "a port; $(x)";
  }
  ScratchFolder folder;
  FlashOptions options;
};

TEST_F(Flashing, HandsAvrdudeTheImageWithTheIdentity) {
  flash(Wiring::Kind::servo, 7, options);
  EXPECT_THAT(detail::read_file(folder / "avrdude.log"),
              HasSubstr("-p atmega328p -c arduino -P a port; $(x) -b 115200 -U flash:w:"));
  EXPECT_THAT(detail::read_file(folder / "avrdude.hex"), HasSubstr(":020000000C945E\n:0B6F800001070090D00300"));
  options.upload_device = "gone";
  EXPECT_THAT(fault_of([&] { flash(Wiring::Kind::servo, 7, options); }), HasSubstr("not in sync"));
}

TEST_F(Flashing, RefusesBadSettingsAndDamagedImages) {
  const auto refusal = [&](const auto& change) {
    FlashOptions changed = options;
    change(changed);
    return error_of([&] { flash(Wiring::Kind::servo, 7, changed); });
  };
  EXPECT_THAT(error_of([] { detail::node_kind_named("steper"); }), HasSubstr("stepper"));
  EXPECT_THAT(error_of([&] { flash(Wiring::Kind::wheel, 7, options); }), HasSubstr("avr-g++"));
  EXPECT_THAT(error_of([&] { flash(Wiring::Kind::servo, 127, options); }), HasSubstr("from 1 to 126"));
  EXPECT_THAT(refusal([](auto& o) { o.bus.rate = 921600; }), HasSubstr("cannot run at 921600 baud"));
  EXPECT_THAT(refusal([](auto& o) { o.upload_device = ""; }), HasSubstr("needs a port"));
  EXPECT_THAT(refusal([](auto& o) { o.avrdude += "-absent"; }), HasSubstr("not installed"));
  EXPECT_THAT(refusal([&](auto&) { folder.write("servo.hex", ":020000000C955E\n"); }), HasSubstr("damaged"));
  EXPECT_THAT(refusal([&](auto&) { folder.write("servo.hex", ":020000000C945E\n"); }), HasSubstr("cut short"));
}

TEST(Ports, AFileThatIsNoPortIsAFault) {
  const ScratchFolder folder;
  const std::string file = folder.write("plain", "");
  EXPECT_THAT(fault_of([&] { scan({BusPort::Kind::uart, file}); }), HasSubstr("not a serial port"));
  EXPECT_THAT(fault_of([&] { scan({BusPort::Kind::spi, file}); }), HasSubstr("not an SPI device"));
  EXPECT_THAT(fault_of([&] { scan({BusPort::Kind::uart, file + "-absent"}); }), HasSubstr("cannot open it"));
}

}  // namespace
}  // namespace mperl::test
