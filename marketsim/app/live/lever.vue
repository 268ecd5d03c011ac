<template>
  <div class="lever" :class="{moved: isMoved}" :data-lever="lever.key">
    <label :for="lever.key">{{ lever.label }}</label>
    <div class="lever-row">
      <v-slider
        :value="shown === null ? (lever.key === 'price_floor' ? lever.lowest : lever.highest) : shown"
        :min="lever.lowest" :max="lever.highest" :step="lever.notch" :aria-label="lever.label"
        :color="shown === null ? 'grey' : 'primary'" track-color="grey lighten-2" dense hide-details
        @start="isDragged = true" @end="isDragged = false" @input="drag" @change="move"
      ></v-slider>
      <input :id="lever.key" type="number" step="any" placeholder="not set" :value="shown" @change="type">
      <v-btn icon x-small :disabled="!isMoved" title="Back to the scenario's value" @click="move(lever.start)">
        <v-icon>mdi-restore</v-icon>
      </v-btn>
    </div>
  </div>
</template>

<script>
module.exports = {
  data: () => ({isDragged: false, dragged: null}),
  computed: {
    shown() { return this.isDragged && this.dragged !== null ? this.dragged : this.value; },
    isMoved() { return this.value !== this.lever.start; },
  },
  methods: {
    move(value) { this.value = value; },
    // The slider also reports each value that it rounds to a notch or a limit. Only the user's hand moves a lever.
    drag(value) { this.dragged = this.isDragged ? value : null; },
    type({target: field}) {
      if (!field.reportValidity()) return;
      if (field.value === "") field.value = this.lever.start;
      this.move(field.value === "" ? null : field.valueAsNumber);
    },
  },
};
</script>
