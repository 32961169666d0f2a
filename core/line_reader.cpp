#include "core/line_reader.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <sstream>
#include <utility>

#include <boost/locale/utf.hpp>
#include <fmt/core.h>

#include "core/error.hpp"

namespace cellbench {
namespace {

using namespace std::string_view_literals;
using Utf8 = boost::locale::utf::utf_traits<char>;

void append_code_point(std::string& text, char32_t code) {
    Utf8::encode(boost::locale::utf::is_valid_codepoint(code) ? code : 0xfffd, std::back_inserter(text));
}

bool is_utf8(std::string_view text) {
    for (const char* next = text.begin(); next != text.end();) {
        if (!boost::locale::utf::is_valid_codepoint(Utf8::decode(next, text.end()))) return false;
    }
    return true;
}

}  // namespace

std::string to_utf8(std::string text) {
    if (is_utf8(text)) return text;
    // cp1252 differs from Latin-1, and so from Unicode, only in 0x80 to 0x9f.
    constexpr std::u32string_view windows_row = U"€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ";
    std::string converted;
    for (const char c : text) {
        const auto byte = static_cast<unsigned char>(c);
        append_code_point(converted, byte >= 0x80 && byte < 0xa0 ? windows_row[byte - 0x80U] : byte);
    }
    return converted;
}

LineReader::LineReader(const std::filesystem::path& path)
    : label_(path.string()), stream_(std::make_unique<std::ifstream>(path, std::ios::binary)) {
    if (!*stream_) throw InputError({label_}, "cannot be read: " + system_message(errno));
    if (std::filesystem::is_directory(path)) throw InputError({label_}, "is a folder, expected a file");
}

LineReader::LineReader(std::string label, std::string_view bytes)
    : label_(std::move(label)), stream_(std::make_unique<std::istringstream>(std::string(bytes))) {}

void LineReader::detect_encoding() {
    struct Mark {
        std::string_view bytes;
        std::size_t unit_bytes;
        bool big_endian;
    };
    constexpr std::array<Mark, 5> marks{{{"\xef\xbb\xbf", 1, false},
                                         {"\xff\xfe\0\0"sv, 4, false},
                                         {"\0\0\xfe\xff"sv, 4, true},
                                         {"\xff\xfe", 2, false},
                                         {"\xfe\xff", 2, true}}};
    for (const Mark& mark : marks) {
        if (!raw_.starts_with(mark.bytes)) continue;
        raw_.erase(0, mark.bytes.size());
        unit_bytes_ = mark.unit_bytes;
        big_endian_ = mark.big_endian;
        return;
    }
    // UTF-16 without a mark: every other byte of mostly ASCII text is zero.
    const std::size_t probe = std::min<std::size_t>(raw_.size(), 512);
    std::array<std::size_t, 2> zeros{};
    for (std::size_t i = 0; i < probe; ++i) zeros[i % 2] += raw_[i] == '\0' ? 1U : 0U;
    unit_bytes_ = std::max(zeros[0], zeros[1]) > probe / 4 ? 2 : 1;
    big_endian_ = zeros[0] > zeros[1];
}

void LineReader::decode_wide_units() {
    const auto unit_at = [this](std::size_t offset) {
        char32_t unit = 0;
        for (std::size_t i = 0; i < unit_bytes_; ++i) {
            const char byte = raw_[offset + (big_endian_ ? i : unit_bytes_ - 1 - i)];
            unit = unit << 8U | static_cast<unsigned char>(byte);
        }
        return unit;
    };
    std::size_t used = 0;
    for (; used + unit_bytes_ <= raw_.size(); used += unit_bytes_) {
        char32_t code = unit_at(used);
        if (unit_bytes_ == 2 && code >= 0xd800 && code < 0xdc00) {
            if (used + 4 > raw_.size()) break;  // the other half is in the next block
            used += 2;
            code = 0x10000 + ((code - 0xd800) << 10U) + (unit_at(used) & 0x3ffU);
        }
        append_code_point(decoded_, code);
    }
    raw_.erase(0, used);
}

bool LineReader::refill() {
    constexpr std::size_t block_bytes = 1 << 16;
    const std::size_t kept = raw_.size();
    raw_.resize(kept + block_bytes);
    stream_->read(raw_.data() + kept, block_bytes);
    if (stream_->bad()) throw InputError({label_, line_number_}, "cannot be read: " + system_message(errno));
    raw_.resize(kept + static_cast<std::size_t>(stream_->gcount()));
    if (raw_.size() == kept) return false;

    if (unit_bytes_ == 0) detect_encoding();
    decoded_.clear();
    position_ = 0;
    if (unit_bytes_ == 1) {
        decoded_.swap(raw_);
    } else {
        decode_wide_units();
    }
    return true;
}

bool LineReader::next(std::string& line) {
    line.clear();
    bool ended = false;
    while (!ended && (position_ < decoded_.size() || refill())) {
        std::string_view rest = std::string_view(decoded_).substr(position_);
        if (std::exchange(after_carriage_return_, false) && rest.starts_with('\n')) {
            ++position_;
            continue;
        }
        const auto* end =
            std::find_if(rest.begin(), rest.end(), [](char c) { return c == '\n' || c == '\r'; });
        line.append(rest.begin(), end);
        ended = end != rest.end();
        after_carriage_return_ = ended && *end == '\r';
        position_ += static_cast<std::size_t>(end - rest.begin()) + (ended ? 1 : 0);
        if (line.size() > max_line_bytes) {
            throw InputError(
                {label_, line_number_ + 1},
                fmt::format("the line is longer than the limit of {} MB", max_line_bytes >> 20U));
        }
    }
    if (!ended && line.empty()) return false;
    ++line_number_;
    line = to_utf8(std::move(line));
    return true;
}

std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes) {
    LineReader reader(path);
    std::string text;
    for (std::string line; reader.next(line);) {
        text.append(line).push_back('\n');
        if (text.size() > max_bytes) {
            throw InputError({reader.label()},
                             fmt::format("is larger than the limit of {} MB", max_bytes >> 20U));
        }
    }
    return text;
}

}  // namespace cellbench
