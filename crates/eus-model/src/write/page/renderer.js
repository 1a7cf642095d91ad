// Drawing with WebGL 2.
/* exported Renderer */
/* global bytesOf, multiply, transformed, viewMatrix, direction, VERTEX_SHADER, SURFACE_SHADER, DEPTH_SHADER */

/** @typedef {{array: WebGLVertexArrayObject, count: number, color: number[], texture: number | null, corners: number[][]}} Part */
/** @typedef {{center: number[], radius: number, floor: number}} Bounds */

const SHADOW_SIZE = 2048;

class Renderer {
  /** @param {WebGL2RenderingContext} gl @param {PageData} data @param {() => void} redraw */
  constructor(gl, data, redraw) {
    this.gl = gl;
    this.surface = this.program(SURFACE_SHADER);
    this.depth = this.program(DEPTH_SHADER);
    this.shapes = data.shapes.map((meshes) =>
      meshes.map((mesh) => this.part(new Float32Array(bytesOf(mesh.vertices)), new Uint32Array(bytesOf(mesh.indices)), mesh)));
    const square = [[-1, -1], [1, -1], [1, 1], [-1, 1]].flatMap(([x, y]) => [x, y, 0, 0, 0, 1, x, y]);
    this.floor = this.part(new Float32Array(square), new Uint32Array([0, 1, 2, 0, 2, 3]), { color: [1, 1, 1, 1], texture: null });
    this.white = this.whiteTexture();
    this.textures = data.textures.map((png) => this.loadTexture(png, redraw));
    this.shadows = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, this.shadows);
    gl.texStorage2D(gl.TEXTURE_2D, 1, gl.DEPTH_COMPONENT24, SHADOW_SIZE, SHADOW_SIZE);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_COMPARE_MODE, gl.COMPARE_REF_TO_TEXTURE);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    this.shadowTarget = gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.shadowTarget);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, gl.TEXTURE_2D, this.shadows, 0);
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  /** @param {string} fragmentSource @returns {(name: string) => WebGLUniformLocation | null} Also makes it current. */
  program(fragmentSource) {
    const gl = this.gl;
    const program = gl.createProgram();
    for (const { kind, source } of [{ kind: gl.VERTEX_SHADER, source: VERTEX_SHADER }, { kind: gl.FRAGMENT_SHADER, source: fragmentSource }]) {
      const shader = gl.createShader(kind);
      if (!shader) throw new Error("WebGL has stopped.");
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(`A shader failed: ${gl.getProgramInfoLog(program)}`);
    /** @type {Record<string, WebGLUniformLocation | null>} */
    const uniforms = {};
    return (name) => {
      gl.useProgram(program);
      if (!(name in uniforms)) uniforms[name] = gl.getUniformLocation(program, name);
      return uniforms[name];
    };
  }

  /** @param {Float32Array} vertices @param {Uint32Array} indices @param {{color: number[], texture: number | null}} look @returns {Part} */
  part(vertices, indices, { color, texture }) {
    const gl = this.gl;
    const array = gl.createVertexArray();
    gl.bindVertexArray(array);
    gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ARRAY_BUFFER, vertices, gl.STATIC_DRAW);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, indices, gl.STATIC_DRAW);
    [3, 3, 2].forEach((size, location) => {
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, size, gl.FLOAT, false, 32, 12 * location);
    });
    const ends = [0, 1, 2].map((axis) => {
      const values = vertices.filter((_, index) => index % 8 === axis);
      return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
    });
    const corners = ends[0].flatMap((x) => ends[1].flatMap((y) => ends[2].map((z) => [x, y, z])));
    return { array, count: indices.length, color, texture, corners };
  }

  /** @returns {WebGLTexture} */
  whiteTexture() {
    const gl = this.gl;
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 1, 1, 0, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array([255, 255, 255, 255]));
    return texture;
  }

  /** @param {string} png @param {() => void} redraw @returns {WebGLTexture} */
  loadTexture(png, redraw) {
    const [gl, texture, image] = [this.gl, this.whiteTexture(), new Image()];
    image.onload = () => {
      gl.bindTexture(gl.TEXTURE_2D, texture);
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, image);
      gl.generateMipmap(gl.TEXTURE_2D);
      redraw();
    };
    image.src = `data:image/png;base64,${png}`;
    return texture;
  }

  /** @param {Placed[]} things @returns {Bounds} */
  boundsOf(things) {
    const points = things.flatMap(({ shape, matrix }) => this.shapes[shape].flatMap((part) => part.corners.map((corner) => transformed(matrix, corner))));
    if (points.length === 0) return { center: [0, 0, 0], radius: 1, floor: 0 };
    const [low, high] = [Math.min, Math.max].map((pick) => points.reduce((a, b) => a.map((value, axis) => pick(value, b[axis]))));
    const radius = Math.max(Math.hypot(...high.map((value, axis) => value - low[axis])) / 2, 1e-4);
    return { center: low.map((value, axis) => (value + high[axis]) / 2), radius, floor: low[2] };
  }

  /** @param {Placed[]} things @param {Bounds} bounds @param {Camera} camera */
  draw(things, { center, radius, floor }, camera) {
    const { gl, surface, depth } = this;
    const parts = things.flatMap(({ shape, matrix }) => this.shapes[shape].map((part) => ({ part, matrix })));
    const solid = parts.filter(({ part }) => part.color[3] >= 1);
    // The light follows the eye round, so that no side is dark.
    const [lightYaw, lightPitch, scale] = [camera.yaw - 0.8, 0.95, 1 / (1.5 * radius)];
    const lightCamera = multiply([scale, 0, 0, 0, 0, scale, 0, 0, 0, 0, -scale / 2, 0, 0, 0, 0, 1], viewMatrix(center, lightYaw, lightPitch, 0));
    /** @param {{part: Part, matrix: number[]}} item @param {(name: string) => WebGLUniformLocation | null} uniform */
    const drawPart = ({ part, matrix }, uniform) => {
      gl.uniformMatrix4fv(uniform("model"), false, matrix);
      gl.uniform4fv(uniform("color"), part.color);
      gl.bindTexture(gl.TEXTURE_2D, part.texture === null ? this.white : this.textures[part.texture]);
      gl.bindVertexArray(part.array);
      gl.drawElements(gl.TRIANGLES, part.count, gl.UNSIGNED_INT, 0);
    };

    gl.bindFramebuffer(gl.FRAMEBUFFER, this.shadowTarget);
    gl.viewport(0, 0, SHADOW_SIZE, SHADOW_SIZE);
    gl.depthMask(true);
    gl.clear(gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix4fv(depth("camera"), false, lightCamera);
    solid.forEach((item) => drawPart(item, depth));

    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.activeTexture(gl.TEXTURE1);
    gl.bindTexture(gl.TEXTURE_2D, this.shadows);
    gl.activeTexture(gl.TEXTURE0);
    gl.uniform1i(surface("shadows"), 1);
    gl.uniformMatrix4fv(surface("camera"), false, camera.matrix(gl.drawingBufferWidth / gl.drawingBufferHeight));
    gl.uniformMatrix4fv(surface("lightCamera"), false, lightCamera);
    gl.uniform3fv(surface("eye"), camera.eye());
    gl.uniform3fv(surface("toLight"), direction(lightYaw, lightPitch));
    gl.uniform1f(surface("radius"), radius);
    gl.uniform1f(surface("gridStep"), 0);
    solid.forEach((item) => drawPart(item, surface));

    gl.depthMask(false);
    const reach = 2.2 * radius;
    gl.uniform1f(surface("gridStep"), 10 ** Math.round(Math.log10(radius / 5)));
    drawPart({ part: this.floor, matrix: [reach, 0, 0, 0, 0, reach, 0, 0, 0, 0, 1, 0, center[0], center[1], floor - radius * 0.002, 1] }, surface);
    gl.uniform1f(surface("gridStep"), 0);
    parts.filter(({ part }) => part.color[3] < 1).forEach((item) => drawPart(item, surface));
  }
}
