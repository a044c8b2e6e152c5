// Whether the stick is still there. An open port says nothing of the firmware behind it.
import { type Controller, Zdo, ZSpec } from 'zigbee-herdsman';

/** A stick that has passed on no frame for this long is asked. */
const QUIET = 5_000;

export class Pulse {
  #heardAt = -Infinity;
  #taking = false;
  #hadEndpoints = false;

  heard(): void {
    this.#heardAt = performance.now();
  }

  /** Says what is wrong, if anything is. */
  async take(controller: Controller): Promise<string | undefined> {
    if (this.#taking || !this.#isQuiet()) return undefined;
    this.#taking = true;
    const endpoints = await endpointsOf(controller)
      .catch(() => endpointsOf(controller))
      .catch(() => 'mute' as const);
    this.#taking = false;
    if (endpoints === 'mute') return this.#isQuiet() ? 'It has stopped answering.' : undefined;
    // One that has rebooted behind an open port may answer, but has forgotten its endpoints and passes nothing on.
    if (endpoints === 0 && this.#hadEndpoints) return 'It has restarted.';
    if (endpoints) this.#hadEndpoints = true;
    return undefined;
  }

  #isQuiet(): boolean {
    return performance.now() - this.#heardAt >= QUIET;
  }
}

/** Every kind of stick can answer this, since herdsman's first start asks it too. */
async function endpointsOf(controller: Controller): Promise<number | undefined> {
  const answer = await controller.sendRaw({
    profileId: Zdo.ZDO_PROFILE_ID,
    ieeeAddress: controller.getDevicesByType('Coordinator')[0]?.ieeeAddr,
    networkAddress: ZSpec.COORDINATOR_ADDRESS,
    clusterKey: Zdo.ClusterId.ACTIVE_ENDPOINTS_REQUEST,
    zdoParams: [ZSpec.COORDINATOR_ADDRESS],
  });
  const [, body] = answer as [Zdo.Status, { endpointList: number[] }?];
  return body?.endpointList.length;
}
