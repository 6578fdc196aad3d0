#include "common/base/files.h"

#include "common/base/descriptor.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <system_error>

namespace hsync {
namespace {

Result<std::string> read_whole(int descriptor, size_t limit) {
    std::string content;
    std::array<char, 65536> buffer{};
    for (;;) {
        const ssize_t count = ::read(descriptor, buffer.data(), buffer.size());
        if (count == 0) return content;
        if (count < 0 && errno == EINTR) continue;
        if (count < 0) return Error{system_error_text()};
        content.append(buffer.data(), static_cast<size_t>(count));
        if (content.size() > limit) return fail("it is larger than the limit of {} octets", limit);
    }
}

Result<> write_whole(int descriptor, std::string_view content) {
    while (!content.empty()) {
        const ssize_t count = ::write(descriptor, content.data(), content.size());
        if (count < 0 && errno == EINTR) continue;
        if (count < 0) return Error{system_error_text()};
        content.remove_prefix(static_cast<size_t>(count));
    }
    if (::fsync(descriptor) != 0) return Error{system_error_text()};
    return {};
}

void append_utf8(std::string& text, uint32_t point) {
    constexpr std::array<uint32_t, 4> lead_bits{0x00, 0xc0, 0xe0, 0xf0};
    unsigned following = 0;
    for (const uint32_t threshold : {0x80U, 0x800U, 0x10000U})
        if (point >= threshold) ++following;
    text += static_cast<char>(lead_bits.at(following) | point >> (6 * following));
    while (following-- > 0)
        text += static_cast<char>(0x80 | (point >> (6 * following) & 0x3f));
}

Result<std::string> from_utf16(std::string_view raw, bool big_endian) {
    if (raw.size() % 2 != 0) return fail("it looks like UTF-16, but is cut short");
    const auto unit = [&](size_t at) {
        const uint32_t first = static_cast<uint8_t>(raw[at]);
        const uint32_t second = static_cast<uint8_t>(raw[at + 1]);
        return big_endian ? first << 8 | second : second << 8 | first;
    };
    std::string text;
    for (size_t at = 0; at < raw.size(); at += 2) {
        uint32_t point = unit(at);
        if (point >> 10 == 0xd800 >> 10 && at + 2 < raw.size()) {
            at += 2;
            point = 0x10000 + ((point & 0x3ff) << 10 | (unit(at) & 0x3ff));
        }
        append_utf8(text, point);
    }
    return text;
}

Result<std::string> decode_text(std::string raw) {
    // Without a byte-order mark, UTF-16 shows by the zero half of its first character.
    const bool wide = raw.size() >= 2;
    if (raw.starts_with("\xfe\xff") || (wide && raw[0] == '\0')) {
        raw = TRY(from_utf16(raw, true));
    } else if (raw.starts_with("\xff\xfe") || (wide && raw[1] == '\0')) {
        raw = TRY(from_utf16(raw, false));
    }
    if (raw.find('\0') != std::string::npos) return fail("it is not a text file");

    std::string text;
    text.reserve(raw.size());
    for (size_t i = 0; i < raw.size(); ++i) {
        // Files that were joined with cat have a byte-order mark at the start of each.
        if ((text.empty() || text.back() == '\n') && raw.compare(i, 3, "\xef\xbb\xbf") == 0)
            i += 2;
        else if (raw[i] != '\r')
            text += raw[i];
        else if (raw[i + 1] != '\n')
            text += '\n';
    }
    return text;
}

std::string folder_of(const std::string& path) {
    const size_t slash = path.rfind('/');
    return slash == std::string::npos ? "." : path.substr(0, std::max<size_t>(slash, 1));
}

} // namespace

Result<std::string> read_text_file(const std::string& path, size_t limit) {
    const std::string where = fmt::format("cannot read {}", path == "-" ? "standard input" : path);
    const Descriptor file(path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file) return fail("{}: {}", where, system_error_text());
    std::string raw = TRY(read_whole(file.get(), limit).within(where));
    return decode_text(std::move(raw)).within(where);
}

Result<> write_private_file(const std::string& path, std::string_view content) {
    std::string temporary = path + ".XXXXXX";
    const Descriptor file(::mkostemp(temporary.data(), O_CLOEXEC));
    if (!file) return fail("cannot write {}: {}", path, system_error_text());

    Result<> written = write_whole(file.get(), content);
    if (written && std::rename(temporary.c_str(), path.c_str()) != 0) written = Error{system_error_text()};
    if (!written) {
        ::unlink(temporary.c_str());
        return fail("cannot write {}: {}", path, written.error().message);
    }
    const Descriptor folder(::open(folder_of(path).c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!folder || ::fsync(folder.get()) != 0) return fail("cannot write {}: {}", path, system_error_text());
    return {};
}

Result<> make_private_folder(const std::string& path) {
    struct stat status{};
    if (::stat(path.c_str(), &status) == 0) {
        if (!S_ISDIR(status.st_mode)) return fail("{} is not a folder", path);
        return {};
    }
    if (errno == ENOENT && folder_of(path) != path) TRY(make_private_folder(folder_of(path)));
    if (::mkdir(path.c_str(), 0700) != 0 && errno != EEXIST)
        return fail("cannot make the folder {}: {}", path, system_error_text());
    return {};
}

bool file_exists(const std::string& path) {
    return ::access(path.c_str(), F_OK) == 0;
}

std::string system_error_text() {
    return std::generic_category().message(errno);
}

} // namespace hsync
