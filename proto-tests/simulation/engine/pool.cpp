// A run is millions of small, short-lived allocations, on which malloc would spend a quarter of its time.
// These free lists replace it in optimised builds; the others are for sanitizers and debuggers, which want
// the real one.
#ifdef __OPTIMIZE__

#include <array>
#include <cstddef>
#include <cstdlib>
#include <new>

namespace {

/// Stands in front of each block.
struct alignas(std::max_align_t) BlockHeader {
    size_t size_class;
    BlockHeader* next_free;
};

thread_local std::array<BlockHeader*, 128> free_blocks{};

} // namespace

void* operator new(size_t size) {
    const size_t size_class = size / sizeof(BlockHeader) + 1;
    BlockHeader* block = size_class < free_blocks.size() ? free_blocks[size_class] : nullptr;
    if (block != nullptr) {
        free_blocks[size_class] = block->next_free;
        return block + 1;
    }
    block = static_cast<BlockHeader*>(std::calloc(size_class + 1, sizeof(BlockHeader)));
    if (block == nullptr) throw std::bad_alloc();
    block->size_class = size_class;
    return block + 1;
}

[[gnu::noinline]] void operator delete(void* memory) noexcept {
    if (memory == nullptr) return;
    BlockHeader* block = static_cast<BlockHeader*>(memory) - 1;
    if (block->size_class >= free_blocks.size()) return std::free(block);
    block->next_free = free_blocks[block->size_class];
    free_blocks[block->size_class] = block;
}

void operator delete(void* memory, size_t /*size*/) noexcept {
    operator delete(memory);
}

#endif
