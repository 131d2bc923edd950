#include <cstdint>
#include <cstdlib>

#include "io/tables/read_response.hpp"
#include "io/text.hpp"
#include "model/channels.hpp"
#include "support/scratch_folder.hpp"

// Any bytes are a response that fits the mirror, or get an InputError in valid UTF-8 that names the file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace elastrata;
  using namespace elastrata::io;
  static const ScratchFolder folder;
  const Scene scene{.omegas = {2},
                    .layers = {{{.lambda = 1}}, {{.lambda = 1, .mu = 1}, 0}},
                    .mirror = {{{0, 0, 0}, {1, 0, 0}, {2, -1, 0}, {0, 1, 0}}}};
  const std::filesystem::path path = folder.write("f.csv", {reinterpret_cast<const char*>(data), size});
  for (const auto component : {std::optional<Component>(), std::optional(Component::y)}) {
    Response response;
    try {
      response = read_response_table(path, scene, component, [](const std::string&) {});
    } catch (const InputError& error) {
      const std::string message = error.what();
      if (valid_utf8(message) != message || message.find("f.csv") == std::string::npos) std::abort();
      continue;
    }
    check_response(response, scene);
  }
  return 0;
}
