#include "io/text/text_output.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace sward {
namespace {

TEST(TextOutput, CsvKeepsNamesAsTextInASpreadsheet) {
  for (const std::string name : {"oak", "松", "Q. robur", "12", "sp1", "march"}) {
    EXPECT_EQ(csv_text(name), name);
  }
  for (const std::string name :
       {"=1+1", "+a", "-a", "@a", " =a", "\ta", "007", "1-2", "1e3", "MAR1"}) {
    EXPECT_EQ(csv_text(name), "\"'" + name + "\"");
  }
  EXPECT_EQ(csv_text("a;=1"), "\"a;=1\"");
  EXPECT_EQ(csv_text("a,\"b\""), "\"a,\"\"b\"\"\"");
}

TEST(TextOutput, ANameIsOnePartOfAnHdf5Path) {
  EXPECT_EQ(hdf5_name("a/b%"), "a%2Fb%25");
  EXPECT_EQ(hdf5_name("."), "%2E");
}

TEST(TextOutput, PadsByColumnsNotBytes) {
  EXPECT_EQ(padded("松", 4), "松  ");
  EXPECT_EQ(padded("e\u0301", 2), "e\u0301 ");
}

}  // namespace
}  // namespace sward
