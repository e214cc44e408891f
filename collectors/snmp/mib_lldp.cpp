// LLDP-MIB and LLDP-V2-MIB, with the port numbers of BRIDGE-MIB.
#include "collectors/snmp/index_reader.hpp"
#include "collectors/snmp/mibs.hpp"

namespace bottleneck::snmp {
namespace {

constexpr std::size_t neighbour_column_count = 6;
constexpr std::size_t most_management_addresses = 8;

/// `columns` are the subtype of the id, the id and the description.
LldpPort read_lldp_port(std::span<const Column> columns, const Oid& row) {
  constexpr std::uint64_t interface_alias = 1;
  return {columns[1].text(row), columns[0].number(row) == interface_alias, columns[2].text(row)};
}

/// `columns` are the chassis id, the three of a port, the name, and one of the table of management addresses.
/// An index is a time mark, the local port, and one number more in the first version of the MIB or two in the second.
void read_neighbours(std::span<const Column> columns, bool second_version, std::vector<LldpNeighbour>& neighbours) {
  const std::size_t index_size = second_version ? 4 : 3;
  std::map<Oid, LldpNeighbour> found;  // without the time mark; the latest comes last and stays
  for (const auto& [row, chassis] : columns[0].cells) {
    // Some agents leave the time mark out.
    if ((row.size() == index_size || row.size() == index_size - 1) && columns[2].settles(row)) {
      const Oid key(row.end() - static_cast<std::ptrdiff_t>(index_size - 1), row.end());
      found[key] = {.local_port = key[0],
                    .local_port_is_index = second_version,
                    .system = {chassis.value.text, columns[4].text(row)},
                    .port = read_lldp_port(columns.subspan(1, 3), row)};
    }
  }
  for (const auto& [row, cell] : columns[5].cells) {
    IndexReader index(row);
    index.number();
    const auto key = index.numbers(index_size - 1);
    const Address address = index.last_typed_address();
    const auto neighbour = found.find(Oid(key.begin(), key.end()));
    if (index.read_exactly() && !address.is_unspecified() && neighbour != found.end() &&
        neighbour->second.addresses.size() < most_management_addresses) {
      neighbour->second.addresses.push_back(address);
    }
  }
  for (auto& [key, neighbour] : found) {
    neighbours.push_back(std::move(neighbour));
  }
}

}  // namespace

Columns lldp_scalar_columns() {
  return {{1, 0, 8802, 1, 1, 2, 1, 3, 2},         {1, 0, 8802, 1, 1, 2, 1, 3, 3},
          {1, 0, 8802, 1, 1, 2, 1, 2, 1},         {1, 3, 111, 2, 802, 1, 1, 13, 1, 3, 2},
          {1, 3, 111, 2, 802, 1, 1, 13, 1, 3, 3}, {1, 3, 111, 2, 802, 1, 1, 13, 1, 2, 1}};
}

LldpScalars read_lldp_scalars(const Walked& walked) {
  const Oid scalar{0};
  const auto& columns = walked.columns;
  const std::size_t first = columns[0].text(scalar).empty() ? 3 : 0;
  return {{columns[first].text(scalar), columns[first + 1].text(scalar)},
          columns[2].number(scalar).value_or(0) + columns[5].number(scalar).value_or(0)};
}

Columns lldp_columns() {
  Columns columns = columns_under({1, 0, 8802, 1, 1, 2, 1, 4, 1, 1}, {5, 6, 7, 8, 9});
  columns = columns_under({1, 0, 8802, 1, 1, 2, 1, 4, 2, 1}, {3}, columns);
  columns = columns_under({1, 3, 111, 2, 802, 1, 1, 13, 1, 4, 1, 1}, {6, 7, 8, 9, 10}, columns);
  columns = columns_under({1, 3, 111, 2, 802, 1, 1, 13, 1, 4, 2, 1}, {3}, columns);
  columns = columns_under({1, 0, 8802, 1, 1, 2, 1, 3, 7, 1}, {2, 3, 4}, columns);
  return columns_under({1, 3, 6, 1, 2, 1, 17, 1, 4, 1}, {2}, columns);
}

LldpTables read_lldp(const Walked& walked) {
  const std::span<const Column> columns = walked.columns;
  LldpTables lldp;
  // The second version goes first: where both list a neighbour, its port is the surer one.
  read_neighbours(columns.subspan(neighbour_column_count, neighbour_column_count), true, lldp.neighbours);
  read_neighbours(columns.first(neighbour_column_count), false, lldp.neighbours);
  const auto local = columns.subspan(2 * neighbour_column_count, 3);
  for (const Column& column : local) {
    for (const auto& [row, cell] : column.cells) {
      if (row.size() == 1) {
        lldp.local_ports[row[0]] = read_lldp_port(local, row);
      }
    }
  }
  for (const auto& [row, cell] : columns.back().cells) {
    if (row.size() == 1) {
      lldp.bridge_ports[row[0]] = static_cast<IfIndex>(cell.value.number);
    }
  }
  return lldp;
}

}  // namespace bottleneck::snmp
