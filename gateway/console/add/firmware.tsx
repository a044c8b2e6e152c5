export function Firmware() {
  return null;
}
