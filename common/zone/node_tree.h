#pragma once

#include "common/zone/node.h"

#include <functional>

namespace hsync {

/// Nodes in canonical order, in a persistent B-tree. A copy costs O(1), and a change to it O(log n); neither
/// disturbs other copies, which other threads may be reading.
class NodeTree {
    struct Page;

public:
    /// A position in a tree, valid until that tree object changes or dies. It is false past either end.
    class Cursor {
    public:
        explicit operator bool() const { return !path_.empty(); }
        const Node& operator*() const;
        const Node* operator->() const { return &**this; }
        Cursor& operator++();
        Cursor& operator--();
        bool operator==(std::default_sentinel_t /*end*/) const { return path_.empty(); }

    private:
        friend class NodeTree;
        struct Step {
            const Page* page;
            size_t index;
        };
        void descend(bool leftmost);
        std::vector<Step> path_;
    };

    /// `nodes` must be in strictly rising order. O(n).
    static NodeTree from_sorted(std::vector<Node> nodes);

    size_t size() const { return size_; }
    bool empty() const { return size_ == 0; }
    /// The octets in all nodes.
    size_t byte_size() const { return byte_size_; }

    /// A null Node if there is none.
    Node find(NameView owner) const;
    Cursor begin() const;
    static std::default_sentinel_t end() { return {}; }
    Cursor last() const;
    /// The first node at or after `owner`.
    Cursor lower_bound(NameView owner) const;
    /// The last node before `owner`.
    Cursor before(NameView owner) const;

    /// Adds or replaces the node of `owner`. A null Node removes it.
    void set(NameView owner, Node node);

    /// Calls `visit(old, new)` in canonical order for each owner whose nodes differ; either may be null.
    /// Shared structure is skipped, so related trees cost O(changes * log n).
    using DifferenceVisitor = std::function<void(const Node&, const Node&)>;
    static void compare(const NodeTree& from, const NodeTree& to, const DifferenceVisitor& visit);

    /// True for a copy that neither side has changed. O(1).
    bool is_copy_of(const NodeTree& other) const { return root_ == other.root_; }

private:
    static void skip_shared(Cursor& a, Cursor& b);
    void insert(Node node);
    void erase(NameView owner);

    std::shared_ptr<Page> root_;
    size_t size_ = 0;
    size_t byte_size_ = 0;
};

} // namespace hsync
