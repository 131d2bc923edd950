#include "io/checksum.hpp"

#include <hdf5.h>

#include <random>

#include "io/results/hdf5.hpp"
#include "support/refusal.hpp"
#include "support/scratch_folder.hpp"

namespace elastrata::io {
namespace {

std::filesystem::path small_hdf5_file(const ScratchFolder& folder) {
  Hdf5Group file = Hdf5Group::create(folder / "small.h5");
  const std::array values{1.0, 2.0, 3.0};
  file.add_group("group").write("values", values.data(), {values.size()});
  file.write_text("text", "words");
  file.close();
  return folder / "small.h5";
}

// The value is the check of CRC-32 that its catalogues give.
TEST(Checksum, IsALineWithTheCrc32OfTheRest) {
  const ScratchFolder folder;
  const std::filesystem::path path = folder.write("digits", "123456789");
  EXPECT_FALSE(verify_checksum(path));
  append_checksum(path);
  EXPECT_EQ(folder.read("digits"), "123456789\nelastrata crc32 cbf43926\n");
  EXPECT_EQ(file_size(path), 9 + checksum_line_bytes);
  EXPECT_TRUE(verify_checksum(path));
  EXPECT_TRUE(refuses([&] { verify_checksum(folder / "absent"); }, {"absent", "cannot read"}));
}

TEST(Checksum, CoversFilesOfAnyLength) {
  std::mt19937 engine(1);
  const ScratchFolder folder;
  for (int round = 0; round < 40; ++round) {
    std::string bytes((1U << round / 2) + engine() % 3 - 1, '\0');
    for (char& byte : bytes) byte = static_cast<char>(engine());
    append_checksum(folder.write("random", bytes));
    EXPECT_TRUE(verify_checksum(folder / "random"));
    if (bytes.empty()) continue;
    std::string damaged = folder.read("random");
    damaged[round % 4 == 0 ? bytes.size() - 1 : engine() % bytes.size()] ^= 1;
    EXPECT_TRUE(refuses([&] { verify_checksum(folder.write("random", damaged)); }, {"random", "damaged"}));
  }
}

TEST(Checksum, AFlippedBitInAnyByteOfAnHdf5FileIsNoticed) {
  const ScratchFolder folder;
  EXPECT_TRUE(Hdf5Group::open(small_hdf5_file(folder)).has_checksum());
  const std::string whole = folder.read("small.h5");
  const auto is_refused = [&](const std::string& bytes) {
    return refuses([&] { Hdf5Group::open(folder.write("small.h5", bytes)); }, {"small.h5", "damaged"});
  };
  for (std::size_t at = 0; at < whole.size(); ++at) {
    std::string damaged = whole;
    damaged[at] = static_cast<char>(damaged[at] ^ 1 << at % 8);
    ASSERT_TRUE(is_refused(damaged)) << at;
  }
  EXPECT_TRUE(is_refused(whole.substr(0, whole.size() - 40) + std::string(40, '\0')));
}

TEST(Checksum, AFileThatAnotherProgramChangedStillOpens) {
  const ScratchFolder folder;
  const std::filesystem::path path = small_hdf5_file(folder);
  const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDWR, H5P_DEFAULT);
  const hid_t values = H5Dopen2(file, "group/values", H5P_DEFAULT);
  const std::vector changed{4.0, 5.0, 6.0};
  H5Dwrite(values, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, changed.data());
  H5Dclose(values);
  H5Fclose(file);
  EXPECT_EQ(Hdf5Group::open(path).read<double>("group/values", {3}), changed);
}

TEST(Hdf5, OpensAFileThatTheProgramHoldsWithOtherLocks) {
  const ScratchFolder folder;
  const std::filesystem::path path = small_hdf5_file(folder);
  for (const bool locks : {false, true}) {
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_file_locking(access, locks, false);
    const hid_t held = H5Fopen(path.c_str(), H5F_ACC_RDONLY, access);
    EXPECT_GE(held, 0);
    EXPECT_EQ(Hdf5Group::open(path).read_text("text"), "words");
    H5Fclose(held);
    H5Pclose(access);
  }
}

}  // namespace
}  // namespace elastrata::io
