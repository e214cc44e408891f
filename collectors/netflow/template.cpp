#include "collectors/netflow/template.hpp"

#include <algorithm>
#include <iterator>

namespace bottleneck {
namespace {

constexpr std::uint16_t variable_size = 65535;

std::uint16_t element_of(const FieldSpec& field, bool version9_scope) {
  constexpr std::uint16_t interface_scope = 2;
  constexpr std::uint16_t template_scope = 5;
  constexpr std::uint32_t reverse_enterprise = 29305;
  if (version9_scope) {
    return field.element == interface_scope  ? static_cast<std::uint16_t>(Element::in_if)
           : field.element == template_scope ? static_cast<std::uint16_t>(Element::template_id)
                                             : 0;
  }
  if (field.enterprise == reverse_enterprise && field.element < element_limit - reverse_element) {
    return static_cast<std::uint16_t>(field.element + reverse_element);
  }
  return field.enterprise == 0 && field.element < reverse_element ? field.element : 0;
}

Bytes read_field(Reader& reader, std::uint16_t declared_size) {
  if (declared_size != variable_size) {
    return reader.bytes(declared_size);
  }
  const std::uint8_t size = reader.u8();
  return reader.bytes(size == 255 ? reader.u16() : size);
}

}  // namespace

std::shared_ptr<const Template> Template::compile(Definition definition) {
  constexpr std::size_t largest_record = 65'500;
  auto compiled = std::make_shared<Template>();
  for (std::size_t i = 0; i < definition.fields.size(); ++i) {
    const FieldSpec& field = definition.fields[i];
    const bool variable = field.size == variable_size;
    std::uint16_t element = element_of(field, i < definition.version9_scopes);
    if (!variable && !fits(Element{element}, field.size)) {
      element = 0;
    }
    // Fields of no size get no step, so that the work on a record is bounded by its bytes.
    if (field.size > 0) {
      compiled->steps_.push_back(
          {{static_cast<std::uint16_t>(compiled->least_size_), field.size}, element, compiled->has_[element]});
    }
    compiled->has_[element] = true;
    compiled->variable_ |= variable;
    compiled->least_size_ += variable ? 1 : field.size;
  }
  if (compiled->least_size_ == 0 || compiled->least_size_ > largest_record) {
    return nullptr;
  }
  std::ranges::copy_if(compiled->steps_, std::back_inserter(compiled->wanted_),
                       [](const Step& step) { return step.element != 0 && !step.repeated; });
  if (!compiled->variable_) {
    Layout layout{};
    compiled->lay_out(layout);
    compiled->copy_plan_ = CopyPlan::compile(layout);
  }
  compiled->definition_ = std::move(definition);
  return compiled;
}

std::optional<std::size_t> Template::lay_out(Reader reader, Layout& layout) const {
  const Bytes start = reader.rest();
  for (const Step& step : steps_) {
    const Bytes value = read_field(reader, step.place.size);
    if (!reader.ok()) {
      return std::nullopt;
    }
    if (step.element != 0 && !step.repeated) {
      const bool usable = step.place.size != variable_size || fits(Element{step.element}, value.size());
      layout[step.element] = {static_cast<std::uint16_t>(value.data() - start.data()),
                              static_cast<std::uint16_t>(usable ? value.size() : 0)};
    }
  }
  return start.size() - reader.remaining();
}

std::size_t Template::lay_out(Layout& layout) const {
  for (const Step& step : wanted_) {
    layout[step.element] = step.place;
  }
  return least_size_;
}

void Template::clear(Layout& layout) const {
  for (const Step& step : wanted_) {
    layout[step.element] = {};
  }
}

std::vector<std::uint64_t> Template::all_numbers(Element element, Bytes record) const {
  std::vector<std::uint64_t> numbers;
  Reader reader(record);
  for (const Step& step : steps_) {
    const Bytes value = read_field(reader, step.place.size);
    if (Element{step.element} == element) {
      numbers.push_back(to_unsigned(value));
    }
  }
  return numbers;
}

}  // namespace bottleneck
