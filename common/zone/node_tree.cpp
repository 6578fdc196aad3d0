#include "common/zone/node_tree.h"

#include <algorithm>

namespace hsync {

/// A leaf holds nodes. An inner page holds children, and in `nodes` the first node below each. Never empty.
struct NodeTree::Page {
    static constexpr size_t capacity = 32;

    std::vector<Node> nodes;
    std::vector<std::shared_ptr<Page>> children;

    bool is_leaf() const { return children.empty(); }

    size_t first_not_before(NameView owner) const {
        const auto found =
            std::ranges::partition_point(nodes, [&](const Node& node) { return node.owner() < owner; });
        return static_cast<size_t>(found - nodes.begin());
    }

    size_t child_for(NameView owner) const {
        const auto after = std::partition_point(nodes.begin() + 1, nodes.end(),
                                                [&](const Node& node) { return node.owner() <= owner; });
        return static_cast<size_t>(after - nodes.begin()) - 1;
    }

    /// The page, copied first unless this tree is its only owner.
    static Page& writable(std::shared_ptr<Page>& page) {
        if (page.use_count() > 1) page = std::make_shared<Page>(*page);
        // Pairs with the release by whichever thread dropped the last other reference.
        std::atomic_thread_fence(std::memory_order_acquire);
        return *page;
    }

    void insert_child(size_t index, std::shared_ptr<Page> child) {
        nodes.insert(nodes.begin() + static_cast<ptrdiff_t>(index), child->nodes.front());
        children.insert(children.begin() + static_cast<ptrdiff_t>(index), std::move(child));
    }

    void erase_at(size_t index) {
        nodes.erase(nodes.begin() + static_cast<ptrdiff_t>(index));
        if (!is_leaf()) children.erase(children.begin() + static_cast<ptrdiff_t>(index));
    }

    std::shared_ptr<Page> split_off_half() {
        const size_t half = nodes.size() / 2;
        auto right = std::make_shared<Page>();
        right->nodes.assign(nodes.begin() + static_cast<ptrdiff_t>(half), nodes.end());
        nodes.resize(half);
        if (is_leaf()) return right;
        right->children.assign(children.begin() + static_cast<ptrdiff_t>(half), children.end());
        children.resize(half);
        return right;
    }

    /// Returns the node that was replaced. The page may be left one over capacity.
    Node insert(Node node) {
        if (is_leaf()) {
            const size_t index = first_not_before(node.owner());
            if (index < nodes.size() && nodes[index].owner() == node.owner())
                return std::exchange(nodes[index], std::move(node));
            nodes.insert(nodes.begin() + static_cast<ptrdiff_t>(index), std::move(node));
            return {};
        }
        const size_t index = child_for(node.owner());
        Page& child = writable(children[index]);
        Node replaced = child.insert(std::move(node));
        nodes[index] = child.nodes.front();
        if (child.nodes.size() > capacity) insert_child(index + 1, child.split_off_half());
        return replaced;
    }

    /// `owner` must be present.
    void erase(NameView owner) {
        if (is_leaf()) {
            erase_at(first_not_before(owner));
            return;
        }
        const size_t index = child_for(owner);
        Page& child = writable(children[index]);
        child.erase(owner);
        if (child.nodes.empty()) {
            erase_at(index);
            return;
        }
        nodes[index] = child.nodes.front();
        merge_if_small(index);
        if (index > 0) merge_if_small(index - 1);
    }

    void merge_if_small(size_t left) {
        if (left + 1 >= children.size()) return;
        const Page& right = *children[left + 1];
        if (children[left]->nodes.size() + right.nodes.size() > capacity / 2) return;
        Page& merged = writable(children[left]);
        merged.nodes.insert(merged.nodes.end(), right.nodes.begin(), right.nodes.end());
        merged.children.insert(merged.children.end(), right.children.begin(), right.children.end());
        erase_at(left + 1);
    }
};

const Node& NodeTree::Cursor::operator*() const {
    return path_.back().page->nodes[path_.back().index];
}

void NodeTree::Cursor::descend(bool leftmost) {
    while (!path_.back().page->is_leaf()) {
        const Page* child = path_.back().page->children[path_.back().index].get();
        path_.push_back({child, leftmost ? 0 : child->nodes.size() - 1});
    }
}

NodeTree::Cursor& NodeTree::Cursor::operator++() {
    while (!path_.empty() && ++path_.back().index >= path_.back().page->nodes.size())
        path_.pop_back();
    if (!path_.empty()) descend(true);
    return *this;
}

NodeTree::Cursor& NodeTree::Cursor::operator--() {
    while (!path_.empty() && path_.back().index == 0)
        path_.pop_back();
    if (path_.empty()) return *this;
    --path_.back().index;
    descend(false);
    return *this;
}

NodeTree NodeTree::from_sorted(std::vector<Node> nodes) {
    NodeTree tree;
    tree.size_ = nodes.size();
    std::vector<std::shared_ptr<Page>> level;
    const auto page_with_room = [](std::vector<std::shared_ptr<Page>>& pages) -> Page& {
        if (pages.empty() || pages.back()->nodes.size() == Page::capacity)
            pages.push_back(std::make_shared<Page>());
        return *pages.back();
    };
    for (Node& node : nodes) {
        tree.byte_size_ += node.bytes().size();
        page_with_room(level).nodes.push_back(std::move(node));
    }
    while (level.size() > 1) {
        std::vector<std::shared_ptr<Page>> parents;
        for (auto& child : level) {
            Page& parent = page_with_room(parents);
            parent.insert_child(parent.nodes.size(), std::move(child));
        }
        level = std::move(parents);
    }
    if (!level.empty()) tree.root_ = level.front();
    return tree;
}

Node NodeTree::find(NameView owner) const {
    const Page* page = root_.get();
    if (page == nullptr) return {};
    while (!page->is_leaf())
        page = page->children[page->child_for(owner)].get();
    const size_t index = page->first_not_before(owner);
    return index < page->nodes.size() && page->nodes[index].owner() == owner ? page->nodes[index] : Node();
}

NodeTree::Cursor NodeTree::begin() const {
    Cursor cursor;
    if (!root_) return cursor;
    cursor.path_.push_back({root_.get(), 0});
    cursor.descend(true);
    return cursor;
}

NodeTree::Cursor NodeTree::last() const {
    Cursor cursor;
    if (!root_) return cursor;
    cursor.path_.push_back({root_.get(), root_->nodes.size() - 1});
    cursor.descend(false);
    return cursor;
}

NodeTree::Cursor NodeTree::lower_bound(NameView owner) const {
    Cursor cursor;
    const Page* page = root_.get();
    if (page == nullptr) return cursor;
    for (; !page->is_leaf(); page = page->children[cursor.path_.back().index].get())
        cursor.path_.push_back({page, page->child_for(owner)});
    cursor.path_.push_back({page, page->first_not_before(owner)});
    if (cursor.path_.back().index == page->nodes.size()) ++cursor;
    return cursor;
}

NodeTree::Cursor NodeTree::before(NameView owner) const {
    Cursor cursor = lower_bound(owner);
    if (!cursor) return last();
    --cursor;
    return cursor;
}

void NodeTree::set(NameView owner, Node node) {
    if (node)
        insert(std::move(node));
    else
        erase(owner);
}

void NodeTree::insert(Node node) {
    if (!root_) root_ = std::make_shared<Page>();
    byte_size_ += node.bytes().size();
    const Node replaced = Page::writable(root_).insert(std::move(node));
    byte_size_ -= replaced.bytes().size();
    if (!replaced) ++size_;
    if (root_->nodes.size() <= Page::capacity) return;

    auto parent = std::make_shared<Page>();
    parent->insert_child(0, root_->split_off_half());
    parent->insert_child(0, root_);
    root_ = std::move(parent);
}

void NodeTree::erase(NameView owner) {
    // Holding the node also keeps `owner` alive, should that point into it.
    const Node doomed = find(owner);
    if (!doomed) return;
    --size_;
    byte_size_ -= doomed.bytes().size();
    Page::writable(root_).erase(owner);
    while (root_->children.size() == 1)
        root_ = std::shared_ptr(root_->children.front());
    if (root_->nodes.empty()) root_.reset();
}

/// Both cursors are at equal nodes. Steps past those, and past the rest of the largest page that they share.
void NodeTree::skip_shared(Cursor& a, Cursor& b) {
    while (!a.path_.empty() && !b.path_.empty() && a.path_.back().page == b.path_.back().page) {
        a.path_.pop_back();
        b.path_.pop_back();
    }
    ++a;
    ++b;
}

void NodeTree::compare(const NodeTree& from, const NodeTree& to, const DifferenceVisitor& visit) {
    Cursor a = from.begin();
    Cursor b = to.begin();
    while (a || b) {
        if (a && b && *a == *b) {
            skip_shared(a, b);
        } else if (!b || (a && a->owner() < b->owner())) {
            visit(*a, Node());
            ++a;
        } else if (!a || b->owner() < a->owner()) {
            visit(Node(), *b);
            ++b;
        } else {
            visit(*a, *b);
            ++a;
            ++b;
        }
    }
}

} // namespace hsync
