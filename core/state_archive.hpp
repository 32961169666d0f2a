#pragma once

#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "core/error.hpp"

namespace cellbench {

/// Saves an object's state as bytes, or loads it, so that a run can go on in another process. A class lists
/// its fields once for both, in `void archive(StateArchive&)`. The bytes hold no names, so they suit only
/// the release that wrote them.
class StateArchive {
public:
    /// Reuses the memory of `bytes`, since this runs at every tick.
    static void save(auto& object, std::string& bytes) {
        bytes.clear();
        StateArchive(&bytes, {})(object);
    }

    static void load(auto& object, std::string_view bytes) {
        StateArchive archive(nullptr, bytes);
        archive(object);
        require(archive.unread_.empty());
    }

    /// Throws InputError unless what was loaded `makes_sense`.
    static void require(bool makes_sense) {
        if (!makes_sense) throw InputError("the stored state of the run does not fit this program");
    }

    bool is_loading() const { return saved_ == nullptr; }

    void operator()(auto&... fields) { (pass(fields), ...); }

private:
    StateArchive(std::string* saved, std::string_view unread) : saved_(saved), unread_(unread) {}

    template <typename Field>
    void pass(Field& field) {
        if constexpr (requires { field.archive(*this); }) {
            field.archive(*this);
        } else if constexpr (requires { field.resize(0); }) {
            pass_list(field);
        } else {
            static_assert(std::is_trivially_copyable_v<Field> && !std::is_pointer_v<Field>);
            pass_bytes(&field, sizeof field);
        }
    }

    void pass_list(auto& list) {
        std::size_t size = list.size();
        pass(size);
        require(!is_loading() || size <= unread_.size());
        list.resize(size);
        if constexpr (std::is_arithmetic_v<std::remove_reference_t<decltype(list[0])>>) {
            if (size > 0) pass_bytes(list.data(), size * sizeof list[0]);
        } else {
            for (auto& entry : list) pass(entry);
        }
    }

    void pass_bytes(void* field, std::size_t size) {
        if (!is_loading()) {
            saved_->append(static_cast<const char*>(field), size);
            return;
        }
        require(size <= unread_.size());
        std::memcpy(field, unread_.data(), size);
        unread_.remove_prefix(size);
    }

    std::string* saved_;
    std::string_view unread_;
};

}  // namespace cellbench
