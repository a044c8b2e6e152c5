# A plug that follows motion. Paste this into a new automation's "Edit in YAML", and put in your own entities.
alias: Hall light follows motion
mode: restart
triggers:
  - trigger: state
    entity_id: event.hall_detection
    # An entity goes to unavailable and back when either side restarts. That is not a detection.
    not_from: [unavailable]
    not_to: [unavailable, unknown]
actions:
  - action: switch.turn_on
    target:
      entity_id: switch.plug
  - wait_template: "{{ is_state('binary_sensor.hall_motion', 'off') }}"
    timeout: "24:00:00"
  - delay: "00:02:00"
  - action: switch.turn_off
    target:
      entity_id: switch.plug
