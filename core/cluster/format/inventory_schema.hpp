// The numbers of the fields that describe devices. A number is never used again for something else.
#pragma once

#include "core/cluster/format/bulletin.hpp"
#include "core/cluster/format/proto_writer.hpp"

namespace bottleneck {

template <class Io>
void describe(Io& io, Described<Io, PortName> value) {
  io.text(1, value.device);
  io.text(2, value.interface);
}

template <class Io>
void describe(Io& io, Described<Io, InterfaceFacts> value) {
  io(1, value.index);
  io.text(2, value.name);
  io.text(3, value.description);
  io(4, value.capacity);
  io(5, value.capacity_in);
  io(6, value.up);
  io(7, value.parent);
  io(8, value.bundle);
  io(9, value.peer);
}

template <class Io>
void describe(Io& io, Described<Io, DeclaredDevice> value) {
  io(1, value.address);
  io.text(2, value.name);
  io.each(3, value.interfaces);
}

template <class Io>
void describe(Io& io, Described<Io, ExportedRow> value) {
  io(1, value.device);
  io.each(2, value.interfaces);
}

template <class Io>
void describe(Io& io, Described<Io, SurveyedInterface> value) {
  io(1, value.name);
  io(2, value.descr);
  io(3, value.type);
  io(4, value.speed);
  io(5, value.up);
}

template <class Io>
void describe(Io& io, Described<Io, InterfaceLabels> value) {
  io(1, value.alias);
  io(2, value.mac);
}

template <class Io>
void describe(Io& io, Described<Io, LagPort> value) {
  io(1, value.aggregator);
  io(2, value.actor_state);
}

template <class Io>
void describe(Io& io, Described<Io, LldpPort> value) {
  io(1, value.id);
  io(2, value.id_is_alias);
  io(3, value.description);
}

template <class Io>
void describe(Io& io, Described<Io, LldpSystem> value) {
  io(1, value.chassis);
  io(2, value.name);
}

template <class Io>
void describe(Io& io, Described<Io, LldpNeighbour> value) {
  io(1, value.local_port);
  io(2, value.local_port_is_index);
  io(3, value.system);
  io(4, value.port);
  io.each(5, value.addresses);
}

template <class Io>
void describe(Io& io, Described<Io, Survey> value) {
  io(1, value.system_name);
  io.each(2, value.interfaces);
  io.each(3, value.labels);
  io.each(4, value.stack);
  io.each(5, value.lag_ports);
  io.each(6, value.addresses);
  io(7, value.lldp_system);
  io.each(8, value.lldp.local_ports);
  io.each(9, value.lldp.bridge_ports);
  io.each(10, value.lldp.neighbours);
  io(11, value.routes_every_port);
}

template <class Io>
void describe(Io& io, Described<Io, ForwardingRow> value) {
  io(1, value.prefix.network);
  io(2, value.prefix.length);
  io(3, value.hop.out);
  io(4, value.hop.address);
  io(5, value.protocol);
  io(6, value.metric);
}

template <class Io>
void describe(Io& io, Described<Io, TableStatus> value) {
  io.text(1, value.name);
  io(2, value.read);
  io.text(3, value.flaw);
}

template <class Io>
void describe(Io& io, Described<Io, PollRow> value) {
  io(1, value.status.address);
  io.text(2, value.status.device);
  io(3, value.status.duration);
  io(4, value.status.succeeded);
  io.text(5, value.status.fault);
  io.text(6, value.status.error);
  io.each(7, value.status.tables);
  io.each(8, value.counters);
  io(9, value.survey);
  io(10, value.has_routes);
  io.each(11, value.routes);
}

}  // namespace bottleneck
