<?xml version="1.0" encoding="UTF-8"?>
<sdf3 type="sdf" version="1.0">
  <applicationGraph name="packer">
    <sdf name="packer" type="Packer">
      <actor name="cut" type="A">
        <port name="out" type="out" rate="2"/>
        <port name="room" type="in" rate="2"/>
      </actor>
      <actor name="pack" type="B">
        <port name="in" type="in" rate="3"/>
        <port name="room" type="out" rate="3"/>
      </actor>
      <channel name="belt" srcActor="cut" srcPort="out" dstActor="pack" dstPort="in"/>
      <channel name="room" srcActor="pack" srcPort="room" dstActor="cut" dstPort="room" initialTokens="6"/>
    </sdf>
    <sdfProperties>
      <actorProperties actor="cut">
        <processor type="slow" default="true"><executionTime time="9"/></processor>
        <processor type="quick" default="true"><executionTime time="4"/></processor>
        <processor type="spare"><executionTime time="1"/></processor>
      </actorProperties>
      <actorProperties actor="pack">
        <processor type="slow" default="true"><executionTime time="5"/></processor>
      </actorProperties>
    </sdfProperties>
  </applicationGraph>
</sdf3>
