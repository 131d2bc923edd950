#include "io/tidy_mesh.hpp"

#include <cmath>

#include "io/text.hpp"
#include "io/word_lines.hpp"

namespace elastrata::io {
namespace {

constexpr std::size_t stl_title_bytes = 80;
constexpr std::size_t stl_header_bytes = 84;
constexpr std::size_t stl_facet_bytes = 50;

/// The three words after the first, as a line.
std::string coordinates_line(const WordLines& lines) {
  std::string text;
  for (std::size_t word = 1; word <= 3; ++word)
    text += fmt::format(" {}", lines.number(word, "a coordinate"));
  return text + "\n";
}

std::string tidy_text_stl(const std::string& text, const std::string& file) {
  WordLines lines(text, file);
  std::string tidy;
  int corners = 0;
  while (lines.advance()) {
    const std::string& key = lines.words()[0];
    if (key == "vertex") {
      if (lines.words().size() > 4)
        lines.place().refuse("a vertex has {} coordinates; it must have 3", lines.words().size() - 1);
      tidy +=
          (corners++ == 0 ? "facet normal 0 0 0\nouter loop\nvertex" : "vertex") + coordinates_line(lines);
    } else if (key == "endloop" || (corners > 0 && (key == "endfacet" || key == "facet"))) {
      if (corners != 3) lines.place().refuse("a facet has {} vertices; it must have 3", corners);
      tidy += "endloop\nendfacet\n";
      corners = 0;
    }
  }
  if (corners > 0) lines.place().refuse("the file ends within a facet, so it is cut short");
  if (tidy.empty()) Subject(file, "").refuse("it has no facets, so it is not an STL mesh");
  return "solid mesh\n" + tidy + "endsolid mesh\n";
}

/// From "7", "7/2", "7//3" or "-1", counted from 1.
std::int64_t obj_vertex(const WordLines& lines, const std::string& word, std::int64_t vertices) {
  const std::optional<double> index = parse_number(word.substr(0, word.find('/')));
  if (!index || *index == 0 || *index != std::floor(*index) ||
      std::abs(*index) > static_cast<double>(vertices)) {
    lines.place().refuse("a face names the vertex {}; the {} vertices above it are counted from 1",
                         excerpt(word), vertices);
  }
  return static_cast<std::int64_t>(*index) + (*index < 0 ? vertices + 1 : 0);
}

}  // namespace

std::string tidy_stl(std::string_view bytes, const std::string& file) {
  if (bytes.size() >= stl_header_bytes) {
    std::size_t facets = 0;
    for (std::size_t at = stl_header_bytes; at > stl_title_bytes; --at)
      facets = facets << 8 | static_cast<unsigned char>(bytes[at - 1]);
    const std::size_t room = (bytes.size() - stl_header_bytes) / stl_facet_bytes;
    if (facets == room && facets > 0) {
      return std::string(stl_title_bytes, ' ')
          .append(bytes, stl_title_bytes, stl_header_bytes - stl_title_bytes + facets * stl_facet_bytes);
    }
    // Read as a count, four bytes of text are far larger, or in UTF-32 follow a byte-order mark.
    if (facets < 1 << 16 && !bytes.starts_with("\xFF\xFE"))
      Subject(file, "").refuse("this binary STL announces {} triangles but holds {}, so it is damaged",
                               facets, room);
  }
  return tidy_text_stl(decode_text(bytes, file), file);
}

std::string tidy_obj(std::string_view bytes, const std::string& file) {
  const std::string text = decode_text(bytes, file);
  WordLines lines(text, file);
  std::string tidy = "o mesh\n";
  std::int64_t vertices = 0;
  bool has_faces = false;
  while (lines.advance()) {
    const std::vector<std::string>& words = lines.words();
    if (words[0] == "v") {
      tidy += "v" + coordinates_line(lines);
      ++vertices;
    } else if (words[0] == "f") {
      require_face(lines.place(), std::ssize(words) - 1);
      tidy += "f";
      for (std::size_t word = 1; word < words.size(); ++word)
        tidy += fmt::format(" {}", obj_vertex(lines, words[word], vertices));
      tidy += "\n";
      has_faces = true;
    }
  }
  if (!has_faces) Subject(file, "").refuse("it has no faces, which are lines such as \"f 1 2 3\"");
  return tidy;
}

void require_face(const Subject& place, std::int64_t corners) {
  // Cutting a polygon into triangles takes the cube of its corners at worst.
  constexpr int most_corners = 1000;
  if (corners < 3 || corners > most_corners)
    place.refuse("a face has {} vertices; it must have from 3 to {}", corners, most_corners);
}

}  // namespace elastrata::io
