// `motegate/client`: everything that is exported here is public.
export type { ActiveAlarm, Incident, Limit, Limits, Severity } from '../../schemas/alarms.js';
export type { Gap, OccupancyReport, SeriesHistory, TemperatureReport } from '../../schemas/history.js';
export type { Info, Result, ResultCode } from '../../schemas/payloads.js';
export type { Property, Value } from '../../schemas/properties.js';
export type { Definition as RuleDefinition } from '../../schemas/rule-definition.js';
export { MeshError } from './error.js';
export { type HistoryClient, type HistoryOptions, historyClient } from './history.js';
export { connect } from './mesh.js';
export type { Change, ConnectOptions, Mesh, MeshEvent, SetOptions, State, Thing } from './types.js';
